package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A book is a simulated portfolio with the values that it was drawn from.
type book struct {
	prefix     string
	Parameters map[string]float64
	Counts     map[string]int
}

func (k book) path() string { return k.prefix + ".csv" }

// book has the reference generator write a book, once for each size and list of flags.
func (b *bench) book(ctx context.Context, rows int, flags ...string) (book, error) {
	name := fmt.Sprint("book", rows, strings.Join(flags, ""))
	if k, found := b.books[name]; found {
		return k, nil
	}
	generator, err := b.build(ctx, "portfolio", filepath.Join(b.shared, "tools", "portfolio.go"))
	if err != nil {
		return book{}, err
	}
	k := book{prefix: b.file(name)}
	if err := prepare(ctx, generator, append(flags, "-rows", fmt.Sprint(rows), "-out", k.prefix)...); err != nil {
		return book{}, err
	}
	if err := readJSON(k.prefix+".truth.json", &k); err != nil {
		return book{}, err
	}
	b.books[name] = k
	return k, nil
}

func readJSON[T any](path string, into *T) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// eachRecord visits the records of a CSV file, the header as number 0, with the places of the
// named columns.
func eachRecord(path string, names []string, visit func(number int, record []string, at []int) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	reader, at := csv.NewReader(file), make([]int, len(names))
	reader.ReuseRecord = true
	for number := 0; ; number++ {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) && number > 0 {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if number == 0 {
			for i, name := range names {
				if at[i] = slices.Index(record, name); at[i] < 0 {
					return fmt.Errorf("%s has no column %s", path, name)
				}
			}
		}
		if err := visit(number, record, at); err != nil {
			return err
		}
	}
}

// rewrite copies a CSV file, letting edit change each record.
func rewrite(dst, src string, names []string, edit func(number int, record []string, at []int)) error {
	file, err := os.Create(dst)
	if err != nil {
		return err
	}
	writer := csv.NewWriter(file)
	err = eachRecord(src, names, func(number int, record []string, at []int) error {
		edit(number, record, at)
		return writer.Write(record)
	})
	writer.Flush()
	return errors.Join(err, writer.Error(), file.Close())
}

// writeHub gives every tenth row to one buyer. That buyer is the first row's seller, so that paths
// in the network run through it.
func writeHub(dst, src string) error {
	var hub string
	return rewrite(dst, src, []string{"buyer", "seller"}, func(number int, record []string, at []int) {
		if number == 1 {
			hub = record[at[1]]
		}
		if number > 0 && number%10 == 0 {
			record[at[0]] = hub
		}
	})
}

// writeLogistic turns a design matrix's delay into the outcome claim: 1 if a claim ever came.
func writeLogistic(dst, src string) error {
	return rewrite(dst, src, []string{"delay"}, func(number int, record []string, at []int) {
		switch cell := &record[at[0]]; {
		case number == 0:
			*cell = "claim"
		case *cell == "NA":
			*cell = "0"
		default:
			*cell = "1"
		}
	})
}
