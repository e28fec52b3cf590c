package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/tci/tci/compiler/table/internal/limit"
)

// parquet-go allocates whatever size or count a file states, expands a page without bound, and answers a
// damaged LZ4 page by doubling its buffer for ever. Running out of memory cannot be recovered from,
// so these checks go first.

var errSize = errors.New("a size in it is wrong")

func checkFooter(data []byte) error {
	end := len(data) - 8
	if end < 4 || !bytes.HasSuffix(data, []byte("PAR1")) {
		return errors.New("it has no footer")
	}
	size := int(binary.LittleEndian.Uint32(data[end:]))
	if size > end {
		return errSize
	}
	_, err := skipStruct(data[end-size : end])
	return err
}

// skipStruct returns the length of the Thrift structure at the start of data, having seen that each
// list and string in it is as long as it says.
func skipStruct(data []byte) (int, error) {
	r := new(thrift.CompactProtocol).NewReaderFromBytes(data)
	err := thrift.NewDecoder(r).Decode(&struct{}{})
	return r.BytesRead(), err
}

// checkPages sees that a chunk's pages hold one value for each row and expand to the sizes they state.
func checkPages(data []byte, chunk *format.ColumnMetaData, rows int64, optional bool) error {
	size, start := int64(len(data)), chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	if start < 0 || start > size || chunk.TotalCompressedSize < 0 {
		return damaged(errSize)
	}
	var values, expanded int64
	for pages := data[start:][:min(chunk.TotalCompressedSize, size-start)]; len(pages) > 0; {
		var header format.PageHeader
		n, err := skipStruct(pages)
		if err == nil {
			err = thrift.Unmarshal(new(thrift.CompactProtocol), pages[:n], &header)
		}
		if err != nil {
			return damaged(err)
		}
		v1, v2 := header.DataPageHeader.V.NumValues, header.DataPageHeaderV2.V.NumValues
		stored := int(header.CompressedPageSize)
		if stored < 0 || stored > len(pages)-n || min(v1, v2) < 0 {
			return damaged(errSize)
		}
		if values += int64(v1) + int64(v2); values > rows {
			break
		}
		expanded += max(int64(header.UncompressedPageSize), int64(header.DictionaryPageHeader.V.NumValues))
		if err := limit.Expansion(size, expanded); err != nil {
			return err
		}
		if err := checkPage(&header, pages[n:n+stored], chunk.Codec, optional); err != nil {
			return err
		}
		pages = pages[n+stored:]
	}
	if values != rows {
		return damaged(fmt.Errorf("%d values for %d rows", values, rows))
	}
	return nil
}

// checkPage sees that a page expands to no more bytes, and decodes to no more values, than it states.
func checkPage(header *format.PageHeader, page []byte, codec format.CompressionCodec, optional bool) error {
	v1, v2 := header.DataPageHeader.V, header.DataPageHeaderV2.V
	size, plain := int(header.UncompressedPageSize), int(v2.DefinitionLevelsByteLength)+int(v2.RepetitionLevelsByteLength)
	if plain < 0 || plain > min(size, len(page)) {
		return damaged(errSize)
	}
	if v2.IsCompressed.Valid && !v2.IsCompressed.V || plain == len(page) {
		codec = format.Uncompressed
	}
	body, err := expand(codec, page[plain:], size-plain)
	if err != nil {
		return err
	}
	nulls, encoding, count := page[:plain], v2.Encoding, v2.NumValues
	switch header.Type {
	case format.DictionaryPage:
		return nil
	case format.DataPage:
		if encoding, count = v1.Encoding, v1.NumValues; optional {
			nulls, body = cutSized(body)
		}
	}
	if most := uint64(count) + padding; countRuns(nulls, 1) > most || countValues(body, encoding) > most {
		return damaged(errSize)
	}
	return nil
}
