package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/tci/tci/internal/render"
)

// console is a command's link with its user. Writing to stdout or stderr clears the progress bar.
type console struct {
	ctx            context.Context // ends at Ctrl-C
	stdin          io.Reader
	stdout, stderr io.Writer

	terminal bool // whether standard error is one
	mutex    sync.Mutex
	bar      *progressbar.ProgressBar
	stage    string
}

func newConsole(ctx context.Context) *console {
	c := &console{ctx: ctx, stdin: os.Stdin}
	c.terminal = isTerminal(os.Stderr) && os.Getenv("TERM") != "dumb"
	c.stdout, c.stderr = c.clearing(os.Stdout), c.clearing(os.Stderr)
	return c
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// writerFunc makes an io.Writer of a function.
type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func (c *console) clearing(w io.Writer) io.Writer {
	return writerFunc(func(p []byte) (int, error) {
		c.endProgress()
		return w.Write(p)
	})
}

// warn prints warnings on standard error.
func (c *console) warn(warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(c.stderr, "warning:", render.Printable(warning))
	}
}

// progress shows, on a terminal only, the share of a stage that is done. Any goroutine may call it.
func (c *console) progress(stage string, done float64) {
	if !c.terminal {
		return
	}
	const steps = 1000
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.bar == nil || stage != c.stage {
		if c.bar != nil {
			_ = c.bar.Clear()
		}
		c.stage = stage
		c.bar = progressbar.NewOptions(steps,
			progressbar.OptionSetWriter(os.Stderr),
			progressbar.OptionSetDescription(stage),
			progressbar.OptionSetWidth(30),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionThrottle(100*time.Millisecond),
		)
	}
	_ = c.bar.Set(max(0, min(steps-1, int(done*steps)))) // a full bar could not be cleared
}

func (c *console) endProgress() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.bar != nil {
		_ = c.bar.Clear()
		c.bar = nil
	}
}
