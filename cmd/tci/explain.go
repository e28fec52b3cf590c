package main

import (
	"github.com/tci/tci/cmd/tci/internal/explain"
	"github.com/tci/tci/runtime"
)

type explainCmd struct {
	Model string `arg:"" help:"Model file."`
	Data  string `arg:"" optional:"" help:"Data file, or - for standard input. With it, sizes and the plan of the fit are shown."`
	Dot   bool   `help:"Write the factor graph for Graphviz."`
	modelFlags
	dataFlags
	fileFlags
}

func (*explainCmd) Help() string {
	return `Examples:

	tci explain tci.tci book.csv --variant weibull
	tci explain tci.tci --dot | dot -Tsvg > graph.svg`
}

func (cmd *explainCmd) Run(c *console) error {
	if err := checkOutput(cmd.Output, cmd.Model, cmd.Data); err != nil {
		return err
	}
	model, err := c.loadModel(cmd.Model, cmd.modelFlags)
	if err != nil {
		return err
	}
	g := model.Outline()
	if cmd.Data != "" {
		if g, err = c.loadGraph(model, cmd.Data, cmd.dataFlags, 0); err != nil {
			return err
		}
		c.warn(g.Warnings...)
	}
	if cmd.Dot {
		return c.emitText(cmd.Output, explain.Dot(g))
	}
	var plan string
	if len(g.Factors) > 0 {
		if plan, err = runtime.Plan(c.ctx, g); err != nil {
			return err
		}
	}
	return c.emitText(cmd.Output, explain.Text(model.String(), g, plan))
}
