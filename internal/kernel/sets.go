package kernel

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C gen . ..

// A set is one implementation of all the kernels.
type set string

const (
	plain  set = "go"
	avx2   set = "avx2"
	avx512 set = "avx512"
	neon   set = "neon"
)

// variable is the environment variable that forces a set.
const variable = "TCI_KERNELS"

var active, errChoice = choose(os.Getenv(variable), available())

// Name tells which kernels are in use: "go", "avx2", "avx512" or "neon".
func Name() string { return string(active) }

// Err reports a value of TCI_KERNELS that could not be followed. The fastest kernels are then in use.
func Err() error { return errChoice }

// choose picks the named set, or else the last of those offered.
func choose(name string, offered []set) (set, error) {
	best := offered[len(offered)-1]
	switch wanted := set(name); {
	case name == "":
		return best, nil
	case slices.Contains(offered, wanted):
		return wanted, nil
	}
	names := make([]string, len(offered))
	for i, s := range offered {
		names[i] = string(s)
	}
	return best, fmt.Errorf("%s=%q names no kernels that this processor can run; unset it or use one of: %s",
		variable, name, strings.Join(names, ", "))
}

// available lists the sets that this machine can run, slowest first.
func available() []set {
	sets := []set{plain}
	if runtime.GOARCH == "arm64" {
		return append(sets, neon)
	}
	if x := &cpu.X86; runtime.GOARCH == "amd64" && x.HasAVX2 && x.HasFMA && x.HasPOPCNT {
		sets = append(sets, avx2)
		if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL {
			sets = append(sets, avx512)
		}
	}
	return sets
}
