package models_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/shared"
	"github.com/tci/tci/models"
)

func TestReferenceIsTheSharedModel(t *testing.T) {
	want, err := os.ReadFile(shared.Path(t, "cases/tci.tci"))
	require.NoError(t, err)
	assert.Equal(t, string(want), string(models.Reference()))
}
