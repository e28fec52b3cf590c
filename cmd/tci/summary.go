package main

import "github.com/tci/tci/runtime"

type summaryCmd struct {
	Fit  string `arg:"" help:"Fit file, as written by tci fit -o."`
	JSON bool   `help:"Print the fit file itself, once it is verified."`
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
	return c.printFit(result, cmd.JSON)
}
