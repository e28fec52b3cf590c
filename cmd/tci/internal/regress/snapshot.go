package regress

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"maps"
	"math"
	"math/bits"
	"os"
	"slices"

	"github.com/tci/tci/compiler/table"
	"github.com/tci/tci/internal/atomicfile"
	"github.com/tci/tci/internal/render"
	"github.com/tci/tci/runtime"
)

// A fit may stray from its snapshot by this many Monte Carlo errors of the difference, since
// another processor's kernels act as another seed does, and by some leeway.
const snapshotMCSEs = 5

type leeway struct {
	estimate float64 // in standard errors
	se       float64 // percent
	logLik   float64
}

var exactLeeway, latentLeeway = leeway{0.001, 0.1, 0.001}, leeway{0.02, 20, 0.02}

// snapshots is the content of a snapshot file: by test, then by variant.
type snapshots map[string]map[string]snapshot

type snapshot struct {
	Data       string            `json:"data,omitempty"` // see fingerprint
	LogLik     *runtime.LogLik   `json:"loglik"`
	Parameters map[string]stored `json:"parameters"`
}

type stored struct {
	Estimate float64  `json:"estimate"`
	SE       *float64 `json:"se"`
	MCSE     *float64 `json:"mcse"`
}

func (r *run) checkSnapshot(e expectation) error {
	path := sibling(r.suite.path, ".snapshot.json")
	all := snapshots{}
	content, err := os.ReadFile(path)
	if err == nil {
		if err = json.Unmarshal(content, &all); err != nil || all == nil {
			return fmt.Errorf("%s is damaged: restore it, or delete it and run tci test --update", path)
		}
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := r.load(); err != nil {
		return err
	}
	if r.options.Update {
		return r.updateSnapshot(path, all)
	}
	earlier := len(r.result.Failures)
	for _, variant := range r.variants {
		want, ok := all[r.name][variant]
		if !ok {
			return fmt.Errorf("%s holds no snapshot of %s for this test: run tci test --update", path, variant)
		}
		fit, err := r.fit(variant)
		if err != nil {
			return err
		}
		r.compareSnapshot(e, variant, fit, want)
	}
	if then := all[r.name][r.variants[0]].Data; len(r.result.Failures) > earlier && then != "" {
		if now := fingerprint(r.source); now != then {
			r.result.Checks++
			r.result.Failures = slices.Insert(r.result.Failures, earlier, Failure{e.line, r.data + " has changed since the snapshot was taken", then, now, ""})
		}
	}
	return nil
}

// fingerprint gives a table's size and a hash of its cells, whatever the order of its rows and columns.
func fingerprint(t *table.Table) string {
	rows := make([]uint64, t.Rows())
	for _, name := range slices.Sorted(slices.Values(t.Names())) {
		column, err := t.Column(name)
		if err != nil { // no model can read it either
			continue
		}
		levels, codes := column.Levels()
		hashes := []uint64{0} // of a missing cell, then of each level
		for _, level := range levels {
			hash := fnv.New64a()
			fmt.Fprint(hash, name, "=", level)
			hashes = append(hashes, hash.Sum64())
		}
		for row, code := range codes {
			const odd = 0x9e3779b97f4a7c15
			rows[row] = bits.RotateLeft64((rows[row]^hashes[code+1])*odd, 31)
		}
	}
	var sum uint64
	for _, hash := range rows {
		sum += hash
	}
	return fmt.Sprintf("%s with the hash %016x", render.Counted(t.Rows(), "row"), sum)
}

// updateSnapshot stores this test's fits, and forgets tests that are no longer in the file.
func (r *run) updateSnapshot(path string, all snapshots) error {
	all[r.name] = map[string]snapshot{}
	data := fingerprint(r.source)
	for _, variant := range r.variants {
		fit, err := r.fit(variant)
		if err != nil {
			return err
		}
		s := snapshot{data, fit.LogLik, map[string]stored{}}
		for _, p := range fit.Parameters {
			s.Parameters[p.Name] = stored{p.Estimate, p.SE, p.MCSE}
		}
		all[r.name][variant] = s
	}
	maps.DeleteFunc(all, func(name string, _ map[string]snapshot) bool {
		return !slices.ContainsFunc(r.suite.tests, func(t *test) bool { return t.name == name })
	})
	content, err := json.MarshalIndent(all, "", "  ")
	if err == nil {
		err = atomicfile.WriteBytes(path, append(content, '\n'))
	}
	r.result.Updated = err == nil
	return err
}

func (r *run) compareSnapshot(e expectation, variant string, fit *runtime.Result, want snapshot) {
	leeway := exactLeeway
	if len(fit.Latents) > 0 {
		leeway = latentLeeway
	}
	for _, name := range slices.Sorted(maps.Keys(want.Parameters)) {
		if fit.Parameter(name) == nil {
			r.record(false, Failure{e.line, name + " in " + variant, number(want.Parameters[name].Estimate), "no such parameter", ""})
		}
	}
	for _, p := range fit.Parameters {
		got := estimateOf(p, variant)
		switch old, known := want.Parameters[p.Name]; {
		case !known:
			r.record(false, Failure{e.line, got.label, "no such parameter", number(got.value), ""})
		case e.within != nil:
			r.near(e.line, got, reading{value: old.Estimate}, *e.within)
		default:
			allowed := snapshotMCSEs*math.Hypot(got.mcse, or(old.MCSE, 0)) + leeway.estimate*or(old.SE, 1+math.Abs(old.Estimate))
			r.near(e.line, got, reading{value: old.Estimate}, tolerance{amount: allowed})
			if old.SE != nil {
				r.near(e.line, errorOf(p, variant), reading{value: *old.SE}, tolerance{leeway.se, "%"})
			}
		}
	}
	if got := likelihoodOf(fit, "loglik", variant); e.within == nil && want.LogLik != nil {
		allowed := snapshotMCSEs*math.Hypot(got.mcse, want.LogLik.MCSE) + leeway.logLik
		r.near(e.line, got, reading{value: want.LogLik.Value}, tolerance{amount: allowed})
	}
}
