// Package shared finds, for tests, the reference material kept beside the checkout.
package shared

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the path of a file under ../shared. If the file is absent it skips the test, or
// fails it when CI is set.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	_, here, _, _ := runtime.Caller(0)
	path := filepath.Join(filepath.Dir(here), "..", "..", "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			tb.Fatalf("CI needs ../shared/%s: %v", name, err)
		}
		tb.Skipf("../shared/%s is absent", name)
	}
	return path
}
