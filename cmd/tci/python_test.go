package main

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The page's figures are those of lme4's glmer with 25 nodes.
func TestPythonPage(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("python3 is not installed")
	}
	blocks := map[string]string{}
	for _, block := range readPage(t, filepath.Join(root, "docs", "r-and-python.md")).blocks {
		blocks[block.language] = block.text
	}
	python := exec.CommandContext(t.Context(), "python3", "-c", blocks["python"]) // TestMain has put tci on the path
	python.Dir = root
	output, err := python.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Equal(t, blocks["text"], string(output))
}
