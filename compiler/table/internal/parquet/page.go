package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// padding is how many values a writer may add to fill a page's last packed group.
const padding = 1 << 16

// expand decompresses a page's body, unless that takes more than size bytes.
func expand(codec format.CompressionCodec, body []byte, size int) (out []byte, err error) {
	var stream io.Reader
	var n int
	switch codec {
	case format.Uncompressed:
		return body, nil
	case format.Snappy:
		if n, err = snappy.DecodedLen(body); err == nil && n <= size {
			out, err = snappy.Decode(nil, body)
		}
	case format.Lz4Raw:
		out = make([]byte, size)
		n, err = lz4.UncompressBlock(body, out)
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
		return nil, fmt.Errorf("%v compression cannot be read; save the file with Snappy, gzip or Zstandard", codec)
	}
	if stream != nil && err == nil {
		out, err = io.ReadAll(io.LimitReader(stream, int64(size)+1))
		n = len(out)
	}
	if err == nil && n > size {
		err = errSize
	}
	if err != nil {
		return nil, damaged(err)
	}
	return out[:n], nil
}

// cutSized splits off a part that starts with its length in four bytes.
func cutSized(data []byte) (part, rest []byte) {
	if len(data) < 4 {
		return nil, nil
	}
	end := 4 + min(int(binary.LittleEndian.Uint32(data)), len(data)-4)
	return data[4:end], data[end:]
}

// countValues returns how many values a page's body claims, in the encodings where a few bytes can
// stand for many.
func countValues(body []byte, encoding format.Encoding) (count uint64) {
	switch encoding {
	case format.PlainDictionary, format.RLEDictionary: //nolint:staticcheck // Spark still writes the first.
		if len(body) > 0 {
			return countRuns(body[1:], uint64(body[0]))
		}
	case format.RLE:
		runs, _ := cutSized(body)
		return countRuns(runs, 1)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray, format.DeltaByteArray:
		r := bytes.NewReader(body)
		for range 3 { // block size, miniblocks, values
			count, _ = binary.ReadUvarint(r)
		}
	}
	return count
}

// countRuns adds up the runs of the run-length and bit-packed hybrid, whose values have so many bits.
func countRuns(data []byte, bits uint64) (count uint64) {
	for {
		header, n := binary.Uvarint(data)
		if n <= 0 {
			return count
		}
		run, size := min(header>>1, math.MaxInt32), (bits+7)/8
		if header&1 != 0 {
			run, size = 8*run, run*bits
		}
		count, data = count+run, data[n:]
		data = data[min(size, uint64(len(data))):]
	}
}
