// Command calibrate checks, on synthetic books of the reference model, that the errors which tci
// reports are the errors that it makes. It prints Markdown tables, and takes too long for CI.
//
//	go run ./internal/cmd/calibrate
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"time"

	"github.com/alecthomas/kong"

	"github.com/tci/tci/compiler"
	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/synth"
	"github.com/tci/tci/models"
)

type study struct {
	Sections     []string `default:"coverage,reserve,mcse,bootstrap" enum:"coverage,reserve,mcse,bootstrap,hazard,prediction" help:"Parts of the study to run."`
	Books        int      `default:"30" help:"Books for coverage, reserve, hazard and prediction."`
	Rows         int      `default:"${rows}" help:"Rows in each book."`
	Seed         uint64   `default:"1" help:"Seed of the first book; the others count on from it."`
	Seeds        int      `default:"10" help:"Fits of the first book, for mcse."`
	Replicates   int      `default:"100" help:"Replicates of the first book, for bootstrap."`
	ReplicateDir string   `help:"Folder that keeps those replicates, so that a run can be resumed."`
	Delay        string   `default:"gamma" enum:"gamma,weibull,lognormal" help:"Family of the delays, true and fitted."`
	Correlation  float64  `default:"0.3" help:"True correlation of buyer and seller effects."`
	Threads      int      `help:"Threads to use (default: one for each core)."`

	out, log io.Writer
	began    time.Time
}

// Validate is kong's hook.
func (s *study) Validate() error {
	if s.Books < 1 || s.Seeds < 2 {
		return fmt.Errorf("the study needs at least 1 book and 2 seeds, not %d and %d", s.Books, s.Seeds)
	}
	return nil
}

func main() {
	s := &study{out: os.Stdout, log: os.Stderr, began: time.Now()}
	parsed := kong.Parse(s, kong.Name("calibrate"), kong.Vars{"rows": strconv.Itoa(synth.PaperRows)})
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	parsed.FatalIfErrorf(s.run(ctx))
}

func (s *study) wants(section string) bool { return slices.Contains(s.Sections, section) }

func (s *study) run(ctx context.Context) (err error) {
	if s.wants("hazard") { // it has books of its own
		if err := s.hazards(ctx); err != nil || len(s.Sections) == 1 {
			return err
		}
	}
	if s.wants("prediction") { // and so has this
		if err := s.predictions(ctx); err != nil || len(s.Sections) == 1 {
			return err
		}
	}
	fmt.Fprintf(s.out, "Books of %d rows with %s delays and cor(B,S) = %v, from seed %d.\n", s.Rows, s.Delay, s.Correlation, s.Seed)
	if s.wants("coverage") || s.wants("reserve") {
		err = s.manyBooks(ctx)
	}
	if err == nil && s.wants("mcse") {
		err = s.monteCarloError(ctx)
	}
	if err == nil && s.wants("bootstrap") {
		err = s.bootstrap(ctx)
	}
	return err
}

// book returns the truth and the graph of the study's book with that number, from 0.
func (s *study) book(n int) (*synth.Book, *graph.Graph, error) {
	truth, err := synth.New(synth.Options{Rows: s.Rows, Seed: s.Seed + uint64(n), Delay: s.Delay, Correlation: s.Correlation})
	if err != nil {
		return nil, nil, err
	}
	t, err := truth.Table()
	if err != nil {
		return nil, nil, err
	}
	var options compiler.Options
	if s.Delay != "gamma" {
		options.Variants = []string{s.Delay}
	}
	model, err := compiler.Compile("tci.tci", models.Reference(), options)
	if err != nil {
		return nil, nil, err
	}
	book, err := model.Bind(t, compiler.BindOptions{Threads: s.Threads})
	if err != nil {
		return nil, nil, err
	}
	return truth, book.Graph, nil
}

func (s *study) progress(format string, args ...any) {
	fmt.Fprintf(s.log, "%6s  %s\n", time.Since(s.began).Round(time.Second), fmt.Sprintf(format, args...))
}
