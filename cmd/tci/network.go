package main

import (
	"fmt"
	"io"

	"github.com/tci/tci/internal/csvout"
)

type networkCmd struct {
	modelArgs
	modelFlags
	dataFlags
	threadFlags
	fileFlags
}

func (*networkCmd) Help() string {
	return `Writes one CSV row for each row of the data, in order. The model needs no outcome.

Example:

	tci network tci.tci book.csv -o measures.csv`
}

func (cmd *networkCmd) Run(c *console) error {
	if err := checkOutput(cmd.Output, cmd.Model, cmd.Data); err != nil {
		return err
	}
	model, err := c.loadModel(cmd.Model, cmd.modelFlags)
	if err != nil {
		return err
	}
	t, err := c.loadTable(cmd.Data, cmd.dataFlags, cmd.Threads)
	if err != nil {
		return err
	}
	c.warn(t.Notes()...)
	measures, err := model.Measures(t, cmd.Threads)
	if err != nil {
		return err
	}
	if len(measures) == 0 {
		return fmt.Errorf("%s declares no network: add a line such as `network n = source -> target from start until end`", cmd.Model)
	}
	return c.emit(cmd.Output, func(w io.Writer) error {
		out := csvout.New(w)
		for _, measure := range measures {
			out.Text(measure.Name)
		}
		out.EndRow()
		for row := range measures[0].Values {
			for _, measure := range measures {
				out.Number(measure.Values[row])
			}
			out.EndRow()
		}
		return out.Flush()
	})
}
