//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestInterruptLeavesTheEarlierOutput(t *testing.T) {
	dir := t.TempDir()
	pipe, output := filepath.Join(dir, "data.csv"), filepath.Join(dir, "fit.json")
	require.NoError(t, syscall.Mkfifo(pipe, 0o600))
	require.NoError(t, os.WriteFile(output, []byte("earlier"), 0o600))
	data, err := os.ReadFile("../../models/cbpp.csv")
	require.NoError(t, err)

	var stderr bytes.Buffer
	tci := exec.Command("tci", "fit", "../../models/cbpp.tci", pipe, "-o", output, "--method", "paper", "--paper-iterations", "10000000")
	tci.Stderr = &stderr
	require.NoError(t, tci.Start())
	require.NoError(t, os.WriteFile(pipe, data, 0o600)) // returns once tci has got as far as reading
	require.NoError(t, tci.Process.Signal(os.Interrupt))
	require.Error(t, tci.Wait())

	assert.Equal(t, 130, tci.ProcessState.ExitCode())
	assert.Equal(t, "tci: interrupted\n", stderr.String())
	kept, err := os.ReadFile(output)
	require.NoError(t, err)
	assert.Equal(t, "earlier", string(kept))
	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, files, 2)
}
