package main

import (
	"fmt"
	"os"

	"github.com/tci/tci/cmd/tci/internal/starter"
)

type initCmd struct {
	Data    string `arg:"" help:"Data file, or - for standard input."`
	Outcome string `placeholder:"COLUMN" help:"Column to model (default: a guess)."`
	dataFlags
	fileFlags
}

func (*initCmd) Help() string {
	return `Describes each column and guesses an outcome, a family and a few terms for you to edit. A run-off triangle or a listing of reports gets a model with cells, unless you name an outcome. It never replaces a file.

Example:

	tci init lung.csv --outcome time -o lung.tci`
}

func (cmd *initCmd) Run(c *console) error {
	if info, err := os.Stat(cmd.Output); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		return fmt.Errorf("%s already exists; remove it or choose another name", cmd.Output)
	}
	if err := checkOutput(cmd.Output, cmd.Data); err != nil {
		return err
	}
	t, err := c.loadTable(cmd.Data, cmd.dataFlags, 0)
	if err != nil {
		return err
	}
	c.warn(t.Notes()...)
	model, err := starter.Model(t, cmd.Outcome)
	if err != nil {
		return err
	}
	return c.emitText(cmd.Output, model)
}
