//go:build unix

package atomicfile_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/internal/atomicfile"
)

// start moves to a folder that holds one file, out.
func start(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("out", []byte("old"), 0o600))
}

func content(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func assertUntouched(t *testing.T) {
	assert.Equal(t, "old", content(t, "out"))
	entries, err := os.ReadDir(".")
	require.NoError(t, err)
	assert.Len(t, entries, 1, "no temporary file is left")
}

func TestOldContentStaysUntilTheEnd(t *testing.T) {
	start(t)
	require.NoError(t, os.Chmod("out", 0o662))
	require.NoError(t, atomicfile.Write("out", func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		assert.Equal(t, "old", content(t, "out"), "what an interruption would leave")
		return err
	}))
	info, err := os.Stat("out")
	require.NoError(t, err)
	assert.EqualValues(t, 1<<20, info.Size())
	assert.Equal(t, fs.FileMode(0o662), info.Mode())
}

func TestErrorAndPanicLeaveTheOldFile(t *testing.T) {
	start(t)
	failed := errors.New("failed")
	require.ErrorIs(t, atomicfile.Write("out", func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return failed
	}), failed)
	assert.Panics(t, func() { _ = atomicfile.Write("out", func(io.Writer) error { panic("bug") }) })
	assertUntouched(t)
}

// A limit on file size fails a write part of the way through, as a full disk does.
func TestFullDisk(t *testing.T) {
	start(t)
	var old syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	signal.Ignore(syscall.SIGXFSZ)
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: old.Max}))
	err := atomicfile.Write("out", func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 2<<20)) // a caller that overlooks the error
		return nil
	})
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old))
	assert.EqualError(t, err, "cannot write out: file too large")
	assertUntouched(t)
}

func TestReadOnlyFileIsRefused(t *testing.T) {
	start(t)
	require.NoError(t, os.Chmod("out", 0o444))
	assert.EqualError(t, atomicfile.WriteBytes("out", nil), "cannot write out: the file is read-only")
	assertUntouched(t)
}

func TestLinksStayLinks(t *testing.T) {
	start(t)
	require.NoError(t, os.Mkdir("links", 0o700))
	for _, target := range []string{"out", "absent"} {
		require.NoError(t, os.Symlink("../"+target, "links/"+target))
		require.NoError(t, atomicfile.WriteBytes("links/"+target, []byte("new")))
		assert.Equal(t, "new", content(t, target))
		_, err := os.Readlink("links/" + target)
		assert.NoError(t, err)
	}
}

func TestStandardOutputIsAppendedTo(t *testing.T) {
	start(t)
	file, err := os.OpenFile("out", os.O_WRONLY|os.O_APPEND, 0)
	require.NoError(t, err)
	defer file.Close()
	defer func(old *os.File) { os.Stdout = old }(os.Stdout)
	os.Stdout = file
	require.NoError(t, atomicfile.WriteBytes("/dev/stdout", []byte(" new")))
	require.NoError(t, atomicfile.WriteBytes("-", []byte(" newer")))
	assert.Equal(t, "old new newer", content(t, "out"))
}

func TestPipeIsWrittenDirectly(t *testing.T) {
	start(t)
	require.NoError(t, syscall.Mkfifo("pipe", 0o600))
	r, err := os.OpenFile("pipe", os.O_RDONLY|syscall.O_NONBLOCK, 0)
	require.NoError(t, err)
	defer r.Close()
	require.NoError(t, atomicfile.WriteBytes("pipe", []byte("new")))
	got, err := io.ReadAll(r)
	require.NoError(t, err)
	assert.Equal(t, "new", string(got))
}

func TestGuard(t *testing.T) {
	start(t)
	require.NoError(t, os.Symlink("out", "soft"))
	require.NoError(t, os.Link("out", "hard"))
	for _, input := range []string{"out", "./out", "soft", "hard"} {
		assert.ErrorContains(t, atomicfile.Guard("out", "other", input), "would overwrite an input", input)
	}
	file, err := os.Open("out")
	require.NoError(t, err)
	defer file.Close()
	defer func(old *os.File) { os.Stdin = old }(os.Stdin)
	os.Stdin = file
	assert.ErrorContains(t, atomicfile.Guard("out", "-"), "standard input")

	assert.ErrorContains(t, atomicfile.Guard("."), "it is a folder")
	assert.ErrorIs(t, atomicfile.Guard("absent/out"), fs.ErrNotExist)
	assert.NoError(t, atomicfile.Guard("new", "out", "-"))
	assert.NoError(t, atomicfile.Guard("out", "other"))
	assert.NoError(t, atomicfile.Guard("", "out"))
}

func TestResultIsKeptIfItsPlaceCannotBeTaken(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "fit.json")
	err := atomicfile.Write(path, func(w io.Writer) error {
		require.NoError(t, os.Mkdir(path, 0o777)) // nothing can be renamed over this
		_, err := io.WriteString(w, "an hour's work")
		return err
	})
	kept, _ := filepath.Glob(filepath.Join(dir, "fit-*.json"))
	require.Len(t, kept, 1)
	assert.ErrorContains(t, err, "the result is in "+kept[0])
	content, err := os.ReadFile(kept[0])
	require.NoError(t, err)
	assert.Equal(t, "an hour's work", string(content))
}
