package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// A command is one process to measure.
type command struct {
	args   []string // starting with the program
	env    []string
	limit  time.Duration
	output string // the file that receives standard output
}

// A usage is what a process cost, from its start to its end.
type usage struct {
	wall, cpu time.Duration
	peak      int64 // resident bytes, or 0 if the system does not tell
	stopped   bool  // by the time limit
	status    int
	complaint string // the last line of standard error
}

// measure returns the run of median time. A run that is slow or fails is not repeated.
func measure(ctx context.Context, c command, repeat int) (usage, error) {
	var runs []usage
	for range repeat {
		u, err := measureOnce(ctx, c)
		if err != nil || u.stopped || u.status != 0 || u.wall > time.Minute {
			return u, err
		}
		runs = append(runs, u)
	}
	slices.SortFunc(runs, func(a, b usage) int { return cmp.Compare(a.wall, b.wall) })
	return runs[len(runs)/2], nil
}

func measureOnce(ctx context.Context, c command) (usage, error) {
	output, err := os.Create(c.output)
	if err != nil {
		return usage{}, err
	}
	defer output.Close()
	limited, cancel := context.WithTimeout(ctx, c.limit)
	defer cancel()
	var stderr bytes.Buffer
	process := exec.CommandContext(limited, c.args[0], c.args[1:]...)
	process.Env = append(os.Environ(), c.env...)
	process.Stdout, process.Stderr, process.WaitDelay = output, &stderr, time.Second

	start := time.Now()
	err = process.Run()
	wall, state := time.Since(start), process.ProcessState
	if state == nil || ctx.Err() != nil {
		return usage{}, cmp.Or(ctx.Err(), err)
	}
	complaints := strings.TrimSpace(stderr.String())
	return usage{
		wall: wall, cpu: state.UserTime() + state.SystemTime(), peak: peakMemory(state),
		stopped: !state.Success() && limited.Err() != nil, status: state.ExitCode(),
		complaint: complaints[strings.LastIndexByte(complaints, '\n')+1:],
	}, nil
}

// trouble says why a process left no results, if it left none.
func (u usage) trouble() string {
	switch {
	case u.stopped:
		return "stopped at the time limit"
	case u.status != 0 && u.status != notConverged:
		return fmt.Sprintf("failed with status %d: %s", u.status, u.complaint)
	}
	return ""
}

// notConverged is the exit status of a fit that wrote its results without converging.
const notConverged = 3

func (u usage) note() string {
	if u.status == notConverged {
		return "not converged"
	}
	return u.trouble()
}
