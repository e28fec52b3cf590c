package main

import (
	"fmt"
	"io"
	"os"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/runtime"
)

// readModel returns the text of a model file, or of standard input if path is "-".
func (c *console) readModel(path string) ([]byte, error) {
	const enough = 64 << 20 // far more than the parser accepts, so that it is the one to refuse
	from := c.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		from = file
	}
	return io.ReadAll(io.LimitReader(from, enough))
}

// loadModel reads and compiles a model file.
func (c *console) loadModel(path string, f modelFlags) (*compiler.Model, error) {
	text, err := c.readModel(path)
	if err != nil {
		return nil, err
	}
	return compileVariants(path, text, f)
}

// loadTable reads a data file, or standard input if path is "-". Binding passes the reader's
// notes on as warnings; a command that does not bind prints them itself.
func (c *console) loadTable(path string, f dataFlags, threads int) (*table.Table, error) {
	if path != "-" { // a bar would garble what a user types
		c.progress("reading", 0)
	}
	t, err := table.Open(path, table.Options{Sheet: f.Sheet, Decimal: f.Decimal, Threads: threads})
	if err != nil {
		return nil, err
	}
	return t, c.ctx.Err()
}

// modelArgs are the arguments of a command that fits a model.
type modelArgs struct {
	Model string `arg:"" help:"Model file."`
	Data  string `arg:"" help:"Data file (CSV, TSV, xlsx or Parquet), or - for standard input."`
}

// loadGraph binds a model to a data file for fitting, and frees the table's memory.
func (c *console) loadGraph(model *compiler.Model, path string, f dataFlags, threads int) (*graph.Graph, error) {
	t, err := c.loadTable(path, f, threads)
	if err != nil {
		return nil, err
	}
	c.progress("compiling", 0)
	book, err := model.Bind(t, compiler.BindOptions{Threads: threads})
	if err != nil {
		return nil, err
	}
	return book.Graph, c.ctx.Err()
}

// loadFit reads a fit file and restores its model, with further values for its constants.
// It warns if the fit had not converged.
func (c *console) loadFit(path string, f setFlags) (*runtime.Result, *compiler.Model, error) {
	result, err := runtime.Load(path)
	if err != nil {
		return nil, nil, err
	}
	if !result.Converged {
		c.warn(fmt.Sprintf("the fit in %s has not converged, so what follows from it may be wrong; see tci summary", path))
	}
	model, err := compiler.Restore(result.Model, f.Set)
	return result, model, err
}

// fitArgs are the arguments and flags of a command that uses a fit with its data.
type fitArgs struct {
	Fit  string `arg:"" help:"Fit file, as written by tci fit -o."`
	Data string `arg:"" help:"Data file, or - for standard input."`
	setFlags
	dataFlags
}

// fitted is a saved fit bound to data.
type fitted struct {
	result *runtime.Result
	model  *compiler.Model
	table  *table.Table // set it to nil, once it is not needed, to free its memory
	book   *compiler.Book
}

// loadFitted reads a fit and its data, binds them and prints the compiler's warnings.
func (c *console) loadFitted(a fitArgs, options compiler.BindOptions) (*fitted, error) {
	f := &fitted{}
	var err error
	if f.result, f.model, err = c.loadFit(a.Fit, a.setFlags); err != nil {
		return nil, err
	}
	if f.table, err = c.loadTable(a.Data, a.dataFlags, options.Threads); err != nil {
		return nil, err
	}
	if f.book, err = f.model.Bind(f.table, options); err != nil {
		return nil, err
	}
	c.warn(f.book.Graph.Warnings...)
	return f, nil
}
