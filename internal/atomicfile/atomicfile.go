// Package atomicfile replaces a file in one step, so that an error, an interruption or a full disk
// leaves what was there before.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Write gives write a buffered writer and, if it succeeds, puts what it wrote at path.
//
// A symbolic link is followed and stays a link. An existing file keeps its permissions, and a
// read-only one is refused. Devices, pipes, /dev/stdout and "-" (standard output) cannot be
// replaced and are written directly. If the file turns out not to be replaceable, what was written
// is kept beside it, and the error says where.
func Write(path string, write func(io.Writer) error) error {
	if stream := standardStream(path); stream != nil {
		return fill(stream, path, write)
	}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return replace(path, nil, write)
	case err != nil:
		return failure(path, err)
	case old.Mode().IsRegular():
		return replace(path, old, write)
	}
	device, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return failure(path, err)
	}
	defer device.Close()
	return fill(device, path, write)
}

// WriteBytes is [Write] for content that is already in memory.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// standardStream returns the open stream that path stands for, if any. Opening it again would lose
// the position and the append mode of a shell's redirection.
func standardStream(path string) *os.File {
	switch path {
	case "-", "/dev/stdout", "/dev/fd/1":
		return os.Stdout
	case "/dev/stderr", "/dev/fd/2":
		return os.Stderr
	}
	return nil
}

// replace writes a temporary file beside the target and renames it. old is nil for a new file.
func replace(path string, old fs.FileInfo, write func(io.Writer) error) error {
	target, err := followLinks(path)
	if err != nil {
		return failure(path, err)
	}
	mode := fs.FileMode(0o666)
	if old != nil {
		if mode = old.Mode().Perm(); mode&0o222 == 0 {
			return failure(path, errors.New("the file is read-only"))
		}
	}
	dir, _ := filepath.Split(target)
	temp, err := os.OpenFile(dir+".tci-"+rand.Text()[:10]+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return failure(path, err)
	}
	finished := false
	defer func() {
		if temp.Close(); !finished {
			os.Remove(temp.Name())
		}
	}()
	if old != nil {
		// This undoes the umask. It fails on file systems without permissions, where none are lost.
		_ = temp.Chmod(mode)
	}
	if err := fill(temp, path, write); err != nil {
		return err
	}
	if err := temp.Sync(); err != nil {
		return failure(path, err)
	}
	if err := temp.Close(); err != nil {
		return failure(path, err)
	}
	finished = true
	if err := os.Rename(temp.Name(), target); err != nil {
		return fmt.Errorf("%w; the result is in %s", failure(path, err), keep(temp.Name(), target))
	}
	return nil
}

// keep gives a finished temporary file a name like its target's, if it can, and returns its name.
func keep(temp, target string) string {
	extension := filepath.Ext(target)
	name := strings.TrimSuffix(target, extension) + "-" + rand.Text()[:6] + extension
	if os.Rename(temp, name) != nil {
		return temp
	}
	return name
}

// followLinks returns the file that path leads to, which need not exist yet.
func followLinks(path string) (string, error) {
	const maxLinks = 40
	for range maxLinks {
		next, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // Whatever is not a link ends the chain.
		}
		if !filepath.IsAbs(next) {
			// Not filepath.Join, which would cancel ".." against a linked folder.
			dir, _ := filepath.Split(path)
			next = dir + next
		}
		path = next
	}
	return "", errors.New("too many symbolic links")
}

func fill(file *os.File, path string, write func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(namedWriter{file, path}, 64<<10)
	if err := write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// namedWriter reports errors under the path the user gave, not the temporary file's.
type namedWriter struct {
	file *os.File
	path string
}

func (w namedWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, failure(w.path, err)
}

func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
