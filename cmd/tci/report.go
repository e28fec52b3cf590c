package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/tci/tci/cmd/tci/internal/draws"
	"github.com/tci/tci/cmd/tci/internal/report"
	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/table"
)

type reportCmd struct {
	fitArgs
	With []string `placeholder:"FIT" sep:"none" help:"Set another fit of the same data beside this one. May be repeated."`
	drawFlags
	fileFlags
}

func (*reportCmd) Help() string {
	return `The page needs no other file and no network, and prints well.

Examples:

	tci report fit.json book.csv -o report.html
	tci report fit.json book.csv --with weibull.json --with glm.json -o report.html`
}

func (cmd *reportCmd) Run(c *console) error {
	settings, err := cmd.settings(c)
	if err != nil {
		return err
	}
	if len(cmd.With) > report.MostOthers {
		return usageErrorf("--with takes at most %d fits, not %d", report.MostOthers, len(cmd.With))
	}
	if cmd.Output == "" && isTerminal(os.Stdout) {
		return usageErrorf("a report is a web page: name its file, as in -o report.html")
	}
	fits := append([]string{cmd.Fit}, cmd.With...)
	if err := checkOutput(cmd.Output, append(fits, cmd.Data)...); err != nil {
		return err
	}
	f, err := c.loadHistory(cmd.fitArgs, compiler.BindOptions{Truth: true, Threads: cmd.Threads})
	if err != nil {
		return err
	}
	names := shortNames(fits)
	in := report.Input{Fit: f.result, Book: f.book, Name: names[0], Settings: settings}
	for i, path := range cmd.With {
		other, err := cmd.rival(c, names[i+1], path, f.table, settings)
		if err != nil {
			return fmt.Errorf("--with %s: %w", path, err)
		}
		in.Others = append(in.Others, other)
	}
	in.Data, f.table = report.ReadData(f.model, f.table, f.book.Graph, cmd.Threads), nil
	return c.emitReport(cmd.Output, in)
}

func (cmd *reportCmd) rival(c *console, name, path string, t *table.Table, s draws.Settings) (report.Rival, error) {
	result, model, err := c.loadFit(path, cmd.setFlags)
	if err != nil {
		return report.Rival{}, err
	}
	book, err := model.Bind(t, compiler.BindOptions{Purpose: compiler.ForPrediction, Threads: cmd.Threads})
	if err != nil {
		return report.Rival{}, err
	}
	return report.NewRival(c.ctx, name, result, book.Graph, s), c.ctx.Err()
}

// shortNames drops the folders from paths, unless two would then be alike.
func shortNames(paths []string) []string {
	var names []string
	for _, path := range paths {
		if slices.Contains(names, filepath.Base(path)) {
			return paths
		}
		names = append(names, filepath.Base(path))
	}
	return names
}

// emitReport builds a report and writes it.
func (c *console) emitReport(path string, in report.Input) error {
	in.Version = version()
	page, err := report.Build(c.ctx, in)
	if err != nil {
		return err
	}
	c.warn(page.Omissions...)
	c.warn(page.Unmixed...)
	c.warn(page.Failures...)
	return c.emit(path, page.Write)
}
