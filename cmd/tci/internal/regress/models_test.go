package regress

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestModels is "tci test models".
func TestModels(t *testing.T) {
	t.Chdir("../../../../models")
	files, err := Find([]string{"."})
	require.NoError(t, err)
	for _, file := range files {
		t.Run(file, func(t *testing.T) {
			results, err := Run(t.Context(), []string{file}, Options{})
			require.NoError(t, err)
			require.NotEmpty(t, results)
			for _, result := range results {
				assert.True(t, result.Passed(), "%v", result)
			}
		})
	}
}
