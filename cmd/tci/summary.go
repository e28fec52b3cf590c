package main

import (
	"io"

	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

type summaryCmd struct {
	Fit  string `arg:"" help:"Fit file, as written by tci fit -o."`
	JSON bool   `help:"Print the fit file itself."`
}

func (*summaryCmd) Help() string {
	return `Example:

	tci summary fit.json`
}

func (cmd *summaryCmd) Run(c *console) error {
	result, err := runtime.Load(cmd.Fit)
	if err != nil {
		return err
	}
	if cmd.JSON {
		return result.Write(c.stdout)
	}
	t := render.NewTable("parameter", "estimate")
	for _, p := range result.Parameters {
		t.Row(p.Name, render.Number(p.Estimate, 4))
	}
	_, err = io.WriteString(c.stdout, t.String())
	return err
}
