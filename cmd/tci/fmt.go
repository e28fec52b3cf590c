package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/tci/tci/internal/atomicfile"
	"github.com/tci/tci/lang"
)

type fmtCmd struct {
	Files []string `arg:"" name:"file" help:"Model files, or - for standard input."`
	Write bool     `short:"w" xor:"mode" help:"Rewrite the files instead of printing them."`
	Check bool     `xor:"mode" help:"List the files that would change, and exit 1 if there are any."`
}

func (*fmtCmd) Help() string {
	return `Sets spaces, indentation and quotes, and keeps comments and line breaks. The result is UTF-8 with Unix line ends. A file with a mistake is reported and left alone.

Example:

	tci fmt -w model.tci`
}

func (cmd *fmtCmd) Run(c *console) error {
	if cmd.Write && slices.Contains(cmd.Files, "-") {
		return usageErrorf("-w cannot rewrite standard input")
	}
	var failures []error
	unformatted := false
	for _, path := range cmd.Files {
		if err := c.ctx.Err(); err != nil {
			return err
		}
		changed, err := cmd.format(c, path)
		failures = append(failures, err)
		unformatted = unformatted || changed
	}
	if cmd.Check && unformatted {
		failures = append(failures, errors.New("the files listed are not formatted; run tci fmt -w on them"))
	}
	return errors.Join(failures...)
}

// format deals with one file and reports whether it differed from its formatted text.
func (cmd *fmtCmd) format(c *console, path string) (changed bool, err error) {
	text, err := c.readModel(path)
	if err != nil {
		return false, err
	}
	formatted, err := lang.Format(path, text)
	if err != nil {
		return false, err
	}
	changed = !bytes.Equal(text, formatted)
	switch {
	case !cmd.Check && !cmd.Write:
		_, err = c.stdout.Write(formatted)
	case changed && cmd.Check:
		_, err = fmt.Fprintln(c.stdout, path)
	case changed:
		err = atomicfile.WriteBytes(path, formatted)
	}
	return changed, err
}
