// Package shared finds, for tests, the reference material kept beside the checkout.
package shared

import (
	"os"
	"path/filepath"
	"testing"
)

// checkout is the folder that holds go.mod. It is found before a test can change the working folder.
var checkout = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}()

// Path returns the path of a file under ../shared. If the file is absent it skips the test, or
// fails it when CI is set.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(checkout, "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			tb.Fatalf("CI needs ../shared/%s: %v", name, err)
		}
		tb.Skipf("../shared/%s is absent", name)
	}
	return path
}
