package models_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/regress"
	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/models"
)

// TestModels is "tci test models".
func TestModels(t *testing.T) {
	files, err := regress.Find([]string{"."})
	require.NoError(t, err)
	for _, file := range files {
		t.Run(file, func(t *testing.T) {
			results, err := regress.Run(t.Context(), []string{file}, regress.Options{})
			require.NoError(t, err)
			require.NotEmpty(t, results)
			for _, result := range results {
				assert.True(t, result.Passed(), "%v", result)
			}
		})
	}
}

func TestReferenceIsTheSharedModel(t *testing.T) {
	want, err := os.ReadFile(shared.Path(t, "cases/tci.tci"))
	require.NoError(t, err)
	assert.Equal(t, string(want), string(models.Reference()))
}
