package spelling

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNearest(t *testing.T) {
	known := []string{"turnover", "buyer", "seller", "age", "B", "S"}
	for name, want := range map[string]string{
		"turnovr": "turnover", "Buyer": "buyer", "aeg": "age", "b": "B", "P": "", "policy": "", "": "",
	} {
		assert.Equal(t, want, Nearest(name, known), name)
	}
}
