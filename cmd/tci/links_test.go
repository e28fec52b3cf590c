package main

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRelativeLinksResolve(t *testing.T) {
	for _, path := range append(markdownFiles(t, "."), markdownFiles(t, "docs")...) {
		for _, link := range readPage(t, path).links {
			where := fmt.Sprintf("%s links to %s", filepath.Base(path), link)
			address, err := url.Parse(link)
			require.NoError(t, err, where)
			if address.IsAbs() {
				continue
			}
			target := path
			if address.Path != "" {
				target = filepath.Join(filepath.Dir(path), address.Path)
			}
			if _, err := os.Stat(target); assert.NoError(t, err, where) && address.Fragment != "" {
				assert.Contains(t, readPage(t, target).anchors, address.Fragment, where)
			}
		}
	}
}

func TestReadmeListsEveryPage(t *testing.T) {
	links := readPage(t, filepath.Join(root, "README.md")).links
	for _, path := range markdownFiles(t, "docs") {
		assert.Contains(t, links, "docs/"+filepath.Base(path))
	}
}
