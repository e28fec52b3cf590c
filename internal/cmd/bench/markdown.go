package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/tci/tci/internal/kernel"
)

func (b *bench) describeMachine(ctx context.Context) {
	processor := runtime.GOARCH
	if name := systemFact("/proc/cpuinfo", `model name\s*: (.*)`); name != "" {
		processor = name
	} else if name, err := exec.CommandContext(ctx, "sysctl", "-n", "machdep.cpu.brand_string").Output(); err == nil {
		processor = strings.TrimSpace(string(name))
	}
	facts := []string{processor, fmt.Sprint(runtime.NumCPU(), " logical processors")}
	if cores := systemFact("/proc/cpuinfo", `cpu cores\s*: (\d+)`); cores != "" {
		facts = append(facts, "cores to a socket: "+cores)
	}
	var kB float64
	if _, err := fmt.Sscan(systemFact("/proc/meminfo", `MemTotal:\s*(\d+)`), &kB); err == nil {
		facts = append(facts, fmt.Sprintf("%.1f GB of memory", kB*1024/1e9))
	}
	facts = append(facts, runtime.GOOS, runtime.Version(), kernel.Name()+" kernels")
	fmt.Fprintf(b.out, "Machine: %s.\n\nTime and memory are those of the whole process, reading its data included.",
		strings.Join(facts, "; "))
	if b.repeat > 1 {
		fmt.Fprintf(b.out, " A time under a minute is the median of %d runs.", b.repeat)
	}
	fmt.Fprintln(b.out)
}

// systemFact returns the pattern's group in a file, or "" on a system without it.
func systemFact(path, pattern string) string {
	text, _ := os.ReadFile(path)
	if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return ""
}

// A table prints each row as it comes: a label, the costs, its own columns and a note.
type table struct {
	*bench
	columns int
}

func (b *bench) table(title, caption string, columns ...string) table {
	fmt.Fprintf(b.out, "\n### %s\n\n%s\n\n", title, caption)
	t := table{b, len(columns)}
	t.line(slices.Concat([]string{"Run", "Time", "CPU time", "Peak memory"}, columns, []string{"Note"}))
	t.line(slices.Concat([]string{"---"}, slices.Repeat([]string{"---:"}, 3+len(columns)), []string{"---"}))
	return t
}

// row leaves the last of the table's own columns empty if it has no cells for them.
func (t table) row(label string, u usage, note string, cells ...string) {
	t.line(slices.Concat([]string{label, seconds(u.wall), seconds(u.cpu), megabytes(u.peak)},
		cells, make([]string, t.columns-len(cells)), []string{note}))
}

func (t table) line(cells []string) {
	for _, cell := range cells {
		fmt.Fprintf(t.out, "| %s ", strings.ReplaceAll(cell, "|", `\|`))
	}
	fmt.Fprintln(t.out, "|")
}

func megabytes(bytes int64) string {
	if bytes == 0 {
		return ""
	}
	return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
}

func seconds(d time.Duration) string {
	if d < 10*time.Second {
		return fmt.Sprintf("%.2f s", d.Seconds())
	}
	return fmt.Sprintf("%.1f s", d.Seconds())
}

// thousands writes a count with commas.
func thousands(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}

// joinNotes strings together the notes that are not empty.
func joinNotes(notes ...string) string {
	return strings.Join(slices.DeleteFunc(notes, func(s string) bool { return s == "" }), "; ")
}
