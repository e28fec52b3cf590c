package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/tci/tci/compiler/table/internal/limit"
)

// parquet-go allocates whatever size a file states, expands a page without bound, and answers a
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
func checkPages(data []byte, chunk *format.ColumnMetaData, rows int64) error {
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
		v1, v2 := header.DataPageHeader.V, header.DataPageHeaderV2.V
		stored, full := int(header.CompressedPageSize), int(header.UncompressedPageSize)
		levels := int(v2.DefinitionLevelsByteLength) + int(v2.RepetitionLevelsByteLength) // never compressed
		if levels < 0 || stored < levels || stored > len(pages)-n || full < levels || min(v1.NumValues, v2.NumValues) < 0 {
			return damaged(errSize)
		}
		values += int64(v1.NumValues) + int64(v2.NumValues)
		expanded += max(int64(full), int64(header.DictionaryPageHeader.V.NumValues))
		if err := limit.Expansion(size, expanded); err != nil {
			return err
		}
		if body := pages[n+levels : n+stored]; len(body) > 0 && (!v2.IsCompressed.Valid || v2.IsCompressed.V) {
			if err := checkExpansion(chunk.Codec, body, full-levels); err != nil {
				return err
			}
		}
		pages = pages[n+stored:]
	}
	if values != rows {
		return damaged(fmt.Errorf("%d values for %d rows", values, rows))
	}
	return nil
}

// checkExpansion sees that a page's body expands to no more than size bytes.
func checkExpansion(codec format.CompressionCodec, body []byte, size int) error {
	var (
		stream io.Reader
		got    int
		err    error
	)
	switch codec {
	case format.Uncompressed:
	case format.Snappy:
		got, err = snappy.DecodedLen(body)
	case format.Lz4Raw:
		got, err = lz4.UncompressBlock(body, make([]byte, size))
	case format.Gzip:
		stream, err = gzip.NewReader(bytes.NewReader(body))
	case format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(body))
	case format.Zstd:
		var decoder *zstd.Decoder
		if decoder, err = zstd.NewReader(bytes.NewReader(body), zstd.WithDecoderConcurrency(1)); err == nil {
			defer decoder.Close()
			stream = decoder
		}
	default:
		return fmt.Errorf("%v compression cannot be read; save the file with Snappy, gzip or Zstandard", codec)
	}
	if stream != nil && err == nil {
		var n int64
		n, err = io.Copy(io.Discard, io.LimitReader(stream, int64(size)+1))
		got = int(n)
	}
	if err == nil && got > size {
		err = errSize
	}
	if err != nil {
		return damaged(err)
	}
	return nil
}
