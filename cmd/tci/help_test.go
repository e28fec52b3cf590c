package main

import (
	"testing"

	"github.com/alecthomas/kong"
	"github.com/stretchr/testify/assert"
)

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, command := range kong.Must(&commands{}, kong.Name("tci")).Model.Leaves(true) {
		assert.Regexp(t, `Examples?:\n(?s:.*)`+command.FullPath(), command.Detail, command.Name)
	}
}
