package table

import (
	"bufio"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// Options settles what a file cannot say for itself. The zero value suits most files.
type Options struct {
	// Sheet names the sheet of a workbook. It is needed where several sheets hold data.
	Sheet string
	// Decimal is "point" or "comma". It is needed where nothing in a file tells whether 1,234 is
	// above a thousand or below two.
	Decimal string
	// Threads limits the threads used; 0 allows every core.
	Threads int
}

// Open reads the file at path, or standard input if path is "-".
func Open(path string, options Options) (*Table, error) {
	if path == "-" {
		return Read(os.Stdin, "standard input", options)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Read(file, path, options)
}

// Read reads a table from r, whose content decides the format. The name stands for it in errors.
func Read(r io.Reader, name string, options Options) (*Table, error) {
	buffered := bufio.NewReader(r)
	r = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		var err error
		if r, err = gzip.NewReader(r); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	records := csv.NewReader(r)
	records.ReuseRecord = true
	header, err := records.Read()
	if err != nil {
		return nil, fmt.Errorf("%s: no header: %w", name, err)
	}
	t := &Table{name: name, names: slices.Clone(header), threads: options.Threads}
	b := newBuilder(len(header))
	for {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			t.append(b.take(nil))
			return t, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		line, _ := records.FieldPos(0)
		if b.add(line, cells); b.full() {
			t.append(b.take(nil))
		}
	}
}
