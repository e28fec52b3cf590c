package main

import (
	"context"
	_ "embed"
	"os"
	"strconv"
	"time"
)

//go:embed peers.R
var peerScript []byte

// A peer is a program that peers.R can run.
type peer struct {
	label, program string
	limit          time.Duration
}

func (b *bench) lme4() peer    { return peer{"lme4", "lme4", b.lme4Limit} }
func (b *bench) glmmTMB() peer { return peer{"glmmTMB", "glmmTMB", b.tmbLimit} }

// runPeers fits one of the script's problems with each peer in turn.
func (b *bench) runPeers(ctx context.Context, problem, data string, show func(label string, f fitted), peers ...peer) error {
	script, output := b.file("peers.R"), b.file("peer.csv")
	if err := os.WriteFile(script, peerScript, 0o600); err != nil {
		return err
	}
	for _, p := range peers {
		// R leaves its temporary folder behind when it is stopped.
		c := command{[]string{"Rscript", script, p.program, problem, data}, []string{"TMPDIR=" + b.scratch}, p.limit, output}
		u, err := measure(ctx, c, b.repeat)
		if err != nil {
			return err
		}
		f := fitted{usage: u}
		if u.trouble() == "" {
			if err := f.readPeer(output); err != nil {
				return err
			}
		}
		show(p.label, f)
	}
	return nil
}

func (f *fitted) readPeer(path string) error {
	f.parameters = map[string]parameter{}
	return eachRecord(path, []string{"name", "value"}, func(number int, record []string, at []int) error {
		name, value := record[at[0]], record[at[1]]
		if number == 0 {
			return nil
		}
		if name == "remark" {
			f.remark = value
			return nil
		}
		estimate, err := strconv.ParseFloat(value, 64)
		switch name {
		case "loglik":
			f.logLik = estimate
		case "cpu":
			f.fitCPU = time.Duration(estimate * float64(time.Second))
		default:
			f.parameters[name] = parameter{Name: name, Estimate: estimate}
		}
		return err
	})
}
