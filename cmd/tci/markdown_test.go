package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"
)

// root is the top of the checkout.
const root = "../.."

// page is what the tests read of a Markdown file.
type page struct {
	blocks         []codeBlock
	links, anchors []string
}

// codeBlock is a fenced block. Its info line is a language, perhaps followed by an attribute.
type codeBlock struct{ language, attribute, text string }

// notInAnchor matches what GitHub drops from a heading to make its anchor.
var notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)

func readPage(t *testing.T, path string) (p page) {
	source, err := os.ReadFile(path)
	require.NoError(t, err)
	source = []byte(strings.ReplaceAll(string(source), "\r\n", "\n"))
	tree := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	require.NoError(t, ast.Walk(tree, func(node ast.Node, entering bool) (ast.WalkStatus, error) {
		if !entering {
			return ast.WalkContinue, nil
		}
		switch n := node.(type) {
		case *ast.Link:
			p.links = append(p.links, string(n.Destination))
		case *ast.Image:
			p.links = append(p.links, string(n.Destination))
		case *ast.Heading:
			title := notInAnchor.ReplaceAllString(strings.ToLower(string(n.Lines().Value(source))), "")
			p.anchors = append(p.anchors, strings.ReplaceAll(title, " ", "-"))
		case *ast.FencedCodeBlock:
			if n.Info != nil {
				language, attribute, _ := strings.Cut(string(n.Info.Value(source)), " ")
				p.blocks = append(p.blocks, codeBlock{language, attribute, string(n.Lines().Value(source))})
			}
		}
		return ast.WalkContinue, nil
	}))
	return p
}

// markdownFiles lists the pages in a folder of the checkout.
func markdownFiles(t *testing.T, dir string) []string {
	paths, err := filepath.Glob(filepath.Join(root, dir, "*.md"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	return paths
}
