package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/parquet-go/parquet-go/format"

	"github.com/tci/tci/compiler/table/internal/limit"
)

// A chunkReader reads one column, a row group's chunk of pages at a time.
type chunkReader struct {
	file []byte
	element
	write    func(value []byte) string
	add      func(text string) error
	expanded int64 // by all pages so far

	codec      format.CompressionCodec
	dictionary []string
}

// read goes by the count of rows and not by the chunk's length, which old writers state too short.
func (r *chunkReader) read(c chunk, rows int) error {
	switch {
	case c.OtherFile != "":
		return fmt.Errorf("its values are in another file, %q", c.OtherFile)
	case c.Encryption != nil:
		return errors.New("it is encrypted")
	}
	at := c.Pages.Data
	if c.Pages.Dictionary > 0 && c.Pages.Dictionary < at {
		at = c.Pages.Dictionary
	}
	for r.codec, r.dictionary = c.Pages.Codec, nil; rows > 0; {
		header, size, err := unmarshal[pageHeader](r.file[at:])
		if err != nil {
			return damaged(err)
		}
		page, _ := cut(r.file[at+int64(size):], int(header.Stored))
		at += int64(size + len(page))
		if header.Checksum.Valid && uint32(header.Checksum.V) != crc32.ChecksumIEEE(page) {
			return damaged(errors.New("a page does not match its checksum"))
		}
		if rows -= int(header.V1.Values) + int(header.V2.Values); rows < 0 || min(header.V1.Values, header.V2.Values, header.Expanded) < 0 {
			return damaged(errSize)
		}
		const textHeader = 16 // what an entry of the dictionary takes in memory beside its text
		r.expanded += int64(header.Expanded) + textHeader*int64(max(0, header.Dictionary.Values))
		if err := limit.Expansion(int64(len(r.file)), r.expanded); err != nil {
			return err
		}
		if err := r.readPage(&header, page); err != nil {
			return err
		}
	}
	return nil
}

func (r *chunkReader) readPage(header *pageHeader, page []byte) error {
	v1, v2, codec := header.V1, header.V2, r.codec
	levels, body := cut(page, int(v2.RepetitionBytes)+int(v2.DefinitionBytes)) // these are never compressed
	if v2.Compressed.Valid && !v2.Compressed.V {
		codec = format.Uncompressed
	}
	body, err := expand(codec, body, int(header.Expanded)-len(levels))
	if err != nil {
		return err
	}
	present := func() uint64 { return 1 }
	switch optional := r.Repetition == format.Optional; {
	case header.Type == format.DictionaryPage && v1.Values == 0 && v2.Values == 0:
		next := r.plain(body)
		for range header.Dictionary.Values {
			r.dictionary = append(r.dictionary, r.write(next()))
		}
		return nil
	case header.Type == format.DataPage && v2.Values == 0:
		if optional && v1.Levels == format.BitPacked { //nolint:staticcheck // Old files have it.
			levels, body = cut(body, (int(v1.Values)+7)/8)
			present = highBitsFirst(levels)
		} else if optional {
			levels, body = cutSized(body)
			present = runs(levels, 1)
		}
		return r.readValues(int(v1.Values), present, v1.Encoding, body)
	case header.Type == format.DataPageV2 && v1.Values == 0:
		if optional {
			present = runs(levels[v2.RepetitionBytes:], 1)
		}
		return r.readValues(int(v2.Values), present, v2.Encoding, body)
	case v1.Values != 0 || v2.Values != 0:
		return damaged(errors.New("a page is not of the kind that it says"))
	}
	return nil
}

func (r *chunkReader) readValues(rows int, present func() uint64, encoding format.Encoding, body []byte) error {
	var next func() string // made at the first value, since a page of nulls may have no body at all
	for range rows {
		text := ""
		if present() != 0 {
			if next == nil {
				if next = r.texts(encoding, body); next == nil {
					return fmt.Errorf("encoding number %d cannot be read; save the file with the writer's default encodings", encoding)
				}
			}
			text = next()
		}
		if err := r.add(text); err != nil {
			return err
		}
	}
	return nil
}

// texts returns a function that gives a page's values in turn, or nil if the encoding is unknown.
func (r *chunkReader) texts(encoding format.Encoding, body []byte) func() string {
	if encoding == format.RLEDictionary || encoding == format.PlainDictionary { //nolint:staticcheck // Spark still writes the second.
		index := runs(body[1:], int(body[0]))
		return func() string { return r.dictionary[index()] }
	}
	if next := r.values(encoding, body); next != nil {
		return func() string { return r.write(next()) }
	}
	return nil
}

// cut splits off n bytes, which cannot be sliced beyond their end.
func cut(data []byte, n int) (part, rest []byte) { return data[:n:n], data[n:] }

// cutSized splits off a part that starts with its length in four bytes.
func cutSized(data []byte) (part, rest []byte) {
	return cut(data[4:], int(binary.LittleEndian.Uint32(data)))
}
