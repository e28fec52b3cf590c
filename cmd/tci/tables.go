package main

import (
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/tci/tci/internal/csvout"
)

// csvFlags belong to commands whose result is several tables.
type csvFlags struct {
	CSV string `placeholder:"DIR" help:"Also write each table as a CSV file in this folder."`
}

// csvTables holds a writer for each table, by name.
type csvTables = map[string]func(*csvout.Writer)

func (f csvFlags) path(name string) string { return filepath.Join(f.CSV, name+".csv") }

// check makes the folder, and is then checkOutput for each table.
func (f csvFlags) check(tables csvTables, inputs ...string) error {
	if f.CSV == "" {
		return nil
	}
	if err := os.MkdirAll(f.CSV, 0o777); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		if err := checkOutput(f.path(name), inputs...); err != nil {
			return err
		}
	}
	return nil
}

// emitTables writes the tables, if the flags ask for them.
func (c *console) emitTables(f csvFlags, tables csvTables) error {
	if f.CSV == "" {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		if err := c.emit(f.path(name), asCSV(tables[name])); err != nil {
			return err
		}
	}
	return nil
}

func asCSV(write func(*csvout.Writer)) func(io.Writer) error {
	return func(to io.Writer) error {
		w := csvout.New(to)
		write(w)
		return w.Flush()
	}
}

func asText(text func() string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text())
		return err
	}
}
