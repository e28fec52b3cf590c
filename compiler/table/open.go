package table

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// Options settles what a file cannot say for itself. The zero value suits most files.
type Options struct {
	// Sheet names the sheet of a workbook. It is needed where several sheets hold data, and is
	// ignored for other formats.
	Sheet string
	// Decimal is "point" or "comma". It is needed where nothing in a file tells whether 1,234 is
	// above a thousand or below two.
	Decimal string
	// Threads limits the threads used; 0 allows every core.
	Threads int
}

var errEmpty = errors.New("the file is empty")

// Open reads the file at path, or standard input if path is "-".
func Open(path string, options Options) (*Table, error) {
	if path == "-" {
		return Read(os.Stdin, "standard input", options)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, inFile(path, err)
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		return Read(&wideReader{file: file, size: info.Size(), threads: options.Threads}, path, options)
	}
	return Read(file, path, options)
}

// Read reads a table from r, whose content decides the format. The name stands for it in errors.
func Read(r io.Reader, name string, options Options) (*Table, error) {
	t := newTable(name)
	switch options.Decimal {
	case "":
	case "point":
		t.decimal = cell.Point
	case "comma":
		t.decimal = cell.Comma
	default:
		return nil, fmt.Errorf(`the decimal mark must be "point" or "comma", not %q`, options.Decimal)
	}
	data, err := readContent(r)
	if err == nil {
		err = t.decode(data, options)
	}
	if err != nil {
		return nil, inFile(name, err)
	}
	return t, nil
}

// decode fills the table from a file's content, which it takes over.
func (t *Table) decode(data []byte, options Options) error {
	switch head := view(data); {
	case strings.HasPrefix(head, "PK\x03\x04"):
		return t.readWorkbook(data, options.Sheet)
	case isParquet(head):
		return t.readParquet(data)
	case strings.HasPrefix(head, "PARE") && strings.HasSuffix(head, "\x00PARE"):
		return errors.New("this Parquet file is encrypted; save it without encryption")
	case strings.HasPrefix(head, "\xd0\xcf\x11\xe0"):
		return errors.New("this is an old Excel file (xls) or has a password; save it as xlsx or CSV, without one")
	}
	text, err := t.toUTF8(data, options.Threads)
	if err != nil {
		return err
	}
	return t.readDelimited(text, options.Threads)
}

func inFile(name string, err error) error {
	if _, ok := errors.AsType[*lineError](err); ok {
		return fmt.Errorf("%s:%w", name, err)
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
