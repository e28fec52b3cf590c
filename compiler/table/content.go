package table

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/tci/tci/compiler/table/internal/limit"
	"github.com/tci/tci/internal/parallel"
)

// share is how many bytes one thread reads or checks at a time.
const share = 1 << 20

// A wideReader reads a regular file on several threads. Most of the cost of reading lies in touching
// new memory, which they can share.
type wideReader struct {
	file     io.ReaderAt
	size, at int64
	threads  int
}

func (r *wideReader) Read(p []byte) (int, error) {
	if r.at == r.size {
		return 0, io.EOF
	}
	p = p[:min(int64(len(p)), r.size-r.at)]
	errs := make([]error, parallel.Chunks(len(p), share))
	parallel.Ranges(r.threads, len(p), share, func(_, from, to int) {
		_, errs[from/share] = r.file.ReadAt(p[from:to], r.at+int64(from))
	})
	if err := cmp.Or(errs...); errors.Is(err, io.EOF) {
		return 0, errors.New("the file was cut short while it was being read")
	} else if err != nil {
		return 0, err
	}
	r.at += int64(len(p))
	return len(p), nil
}

// readContent returns all that r holds, expanded if it is gzip.
func readContent(r io.Reader) ([]byte, error) {
	var size int64
	if file, ok := r.(*wideReader); ok {
		size = file.size
	}
	fits := func(size int64) error {
		if size > limit.File {
			return limit.ErrFile
		}
		return nil
	}
	if err := fits(size); err != nil {
		return nil, err
	}
	data, err := readAll(r, size, fits)
	if err != nil || !bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		return data, err
	}
	return gunzip(data)
}

func gunzip(data []byte) ([]byte, error) {
	source := bytes.NewReader(data)
	r, err := gzip.NewReader(source)
	if err != nil {
		return nil, damagedGzip(err)
	}
	// The size in the trailer is only a hint: a file may be cut short or have several members.
	size := int64(binary.LittleEndian.Uint32(data[len(data)-4:]))
	if size > 32*source.Size() {
		size = 0
	}
	data, err = readAll(r, size, func(expanded int64) error {
		return limit.Expansion(source.Size()-int64(source.Len()), expanded)
	})
	if err != nil && !errors.Is(err, limit.ErrExpansion) && !errors.Is(err, limit.ErrFile) && !errors.Is(err, limit.ErrLine) {
		return nil, damagedGzip(err)
	}
	return data, err
}

func damagedGzip(err error) error {
	return fmt.Errorf("the gzip file is damaged or cut short (%w)", err)
}

// readAll reads to the end of r, which probably holds size bytes. It stops as soon as check refuses
// the amount read so far, or a line grows too long.
func readAll(r io.Reader, size int64, check func(read int64) error) ([]byte, error) {
	const step = 8 * share
	var pieces [][]byte
	var read, lineLength int64
	piece := make([]byte, 0, size+bytes.MinRead)
	for {
		if len(piece) == cap(piece) {
			pieces, piece = append(pieces, piece), make([]byte, 0, min(read, share))
		}
		room := piece[len(piece):min(len(piece)+step, cap(piece))]
		n, err := r.Read(room)
		piece, read, lineLength = piece[:len(piece)+n], read+int64(n), lineLength+int64(n)
		if hasLineEnd(view(room[:n])) {
			lineLength = 0
		}
		if err := check(read); err != nil {
			return nil, err
		}
		switch {
		case lineLength > limit.Line:
			return nil, limit.ErrLine
		case errors.Is(err, io.EOF) && pieces == nil:
			return piece, nil
		case errors.Is(err, io.EOF):
			return bytes.Join(append(pieces, piece), nil), nil
		case err != nil:
			return nil, err
		}
	}
}

func hasLineEnd(s string) bool {
	return strings.IndexByte(s, '\n') >= 0 || strings.IndexByte(s, '\r') >= 0
}
