// Command bench measures tci, beside lme4 and glmmTMB, and prints Markdown tables for the docs.
//
//	go run ./internal/cmd/bench
//	go run ./internal/cmd/bench -sections book,reserve -repeat 3
//
// Run it from the top of the checkout on a quiet machine. It needs the reference material in
// ../shared and, for the peers, Rscript with both packages. It exits 1 if a run of tci failed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A bench holds the settings and the scratch files of one run.
type bench struct {
	tci, shared                   string
	rows, repeat, seeds           int
	peerRows                      []int
	tciLimit, lme4Limit, tmbLimit time.Duration

	out      io.Writer
	scratch  string
	books    map[string]book
	baseline *fitted
	failures int
}

type section struct {
	name string
	run  func(*bench, context.Context) error
}

var sections = []section{
	{"cases", (*bench).cases},
	{"gaussian", (*bench).gaussian},
	{"families", (*bench).families},
	{"release", (*bench).release},
	{"book", (*bench).paperSize},
	{"delays", (*bench).delays},
	{"reserve", (*bench).reserve},
	{"hub", (*bench).hub},
	{"scale", (*bench).scale},
	{"logistic", (*bench).logistic},
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("bench: ")
	b := &bench{out: os.Stdout, books: map[string]book{}}
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	chosen := flag.String("sections", strings.Join(names, ","), "the tables to make")
	peerRows := flag.String("peer-rows", "12000,50000", "sizes of the books in the logistic section")
	flag.StringVar(&b.tci, "tci", "", "the binary to measure (default: build ./cmd/tci)")
	flag.StringVar(&b.shared, "shared", filepath.Join("..", "shared"), "folder of the reference material")
	flag.IntVar(&b.rows, "rows", 294272, "size of the main book")
	flag.IntVar(&b.seeds, "seeds", 3, "books and seeds of each kind in the release section")
	flag.IntVar(&b.repeat, "repeat", 1, "runs of each command that takes under a minute; the median is reported")
	flag.DurationVar(&b.tciLimit, "tci-limit", 20*time.Minute, "time limit for one run of tci")
	flag.DurationVar(&b.lme4Limit, "lme4-limit", 5*time.Minute, "time limit for one run of lme4")
	flag.DurationVar(&b.tmbLimit, "glmmtmb-limit", 5*time.Minute, "time limit for one run of glmmTMB")
	flag.Parse()
	if flag.NArg() > 0 || b.rows < 1 || b.repeat < 1 || b.seeds < 1 {
		log.Fatal("want only flags, with -rows, -repeat and -seeds at least 1; see -help")
	}
	for size := range strings.SplitSeq(*peerRows, ",") {
		n, err := strconv.Atoi(size)
		if err != nil || n < 1 {
			log.Fatalf("-peer-rows: %q is not a number of rows", size)
		}
		b.peerRows = append(b.peerRows, n)
	}
	var wanted []section
	for name := range strings.SplitSeq(*chosen, ",") {
		i := slices.Index(names, name)
		if i < 0 {
			log.Fatalf("-sections: %q is not one of %s", name, strings.Join(names, ", "))
		}
		wanted = append(wanted, sections[i])
	}
	if err := b.run(wanted); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(wanted []section) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if _, err := os.Stat(b.reference()); err != nil {
		return fmt.Errorf("%w; name the reference material with -shared", err)
	}
	if b.scratch, err = os.MkdirTemp("", "tci-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	if b.tci == "" {
		if b.tci, err = b.build(ctx, "tci", "./cmd/tci"); err != nil {
			return err
		}
	}
	b.describeMachine(ctx)
	for _, s := range wanted {
		if err := s.run(b, ctx); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	if b.failures > 0 {
		return fmt.Errorf("%d runs of tci failed", b.failures)
	}
	return nil
}

func (b *bench) file(name string) string { return filepath.Join(b.scratch, name) }

func (b *bench) reference() string { return filepath.Join(b.shared, "cases", "tci.tci") }

// build compiles a program into the scratch folder. Windows needs the suffix, and others ignore it.
func (b *bench) build(ctx context.Context, name, source string) (string, error) {
	binary := b.file(name + ".exe")
	return binary, prepare(ctx, "go", "build", "-o", binary, source)
}

// prepare runs a command that is not measured.
func prepare(ctx context.Context, program string, args ...string) error {
	if output, err := exec.CommandContext(ctx, program, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", program, strings.Join(args, " "), err, output)
	}
	return nil
}
