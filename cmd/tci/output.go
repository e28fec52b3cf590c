package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/tci/tci/internal/atomicfile"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/internal/render/export"
)

// checkOutput refuses an output that is one of the inputs or cannot be written. Commands call it
// before they start work. An empty path is standard output.
func checkOutput(path string, inputs ...string) error {
	if path == "" || path == "-" {
		return nil
	}
	if err := atomicfile.Guard(path, inputs...); err != nil {
		return err
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil // opening a pipe for a trial would end it
	}
	abandon := errors.New("trial write")
	if err := atomicfile.Write(path, func(io.Writer) error { return abandon }); !errors.Is(err, abandon) {
		return err
	}
	return nil
}

// emit writes a result to the file at path, or to standard output if path is empty. The file is
// replaced only if write succeeds without an interruption.
func (c *console) emit(path string, write func(io.Writer) error) error {
	c.endProgress()
	interruptible := func(w io.Writer) error {
		return write(writerFunc(func(p []byte) (int, error) {
			if err := c.ctx.Err(); err != nil {
				return 0, err
			}
			return w.Write(p)
		}))
	}
	if path != "" {
		return atomicfile.Write(path, interruptible)
	}
	buffered := bufio.NewWriter(c.stdout)
	if err := interruptible(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// emitText is emit for a finished text.
func (c *console) emitText(path, text string) error {
	return c.emit(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

// tables returns a function, for emit or emitResult, that writes tables in the format asked for.
func (f formatFlags) tables(tables ...*render.Table) func(io.Writer) error {
	return func(w io.Writer) error { return export.Write(w, f.Format, tables...) }
}

// emitResult writes value as JSON or calls text, as the flags ask.
func (c *console) emitResult(f outputFlags, value any, text func(io.Writer) error) error {
	if !f.JSON {
		return c.emit(f.Output, text)
	}
	return c.emit(f.Output, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	})
}
