package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// expand decompresses a page's body, unless that takes more than size bytes.
func expand(codec format.CompressionCodec, body []byte, size int) (out []byte, err error) {
	if codec == format.Uncompressed || len(body) == 0 {
		return body, nil
	}
	var stream io.Reader
	var n int
	switch codec {
	case format.Snappy:
		if n, err = snappy.DecodedLen(body); err == nil && n <= size {
			out, err = snappy.Decode(nil, body)
		}
	case format.Lz4Raw, format.Lz4: //nolint:staticcheck // Under the second, some writers mean the first and some Hadoop's frames.
		if out, n = make([]byte, size), size; codec == format.Lz4Raw || !expandFrames(body, out) {
			n, err = lz4.UncompressBlock(body, out)
		}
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

// expandFrames fills out from LZ4 blocks that each follow their two sizes, or reports that it cannot.
func expandFrames(body, out []byte) bool {
	for len(body) >= 8 {
		expanded, stored := int(binary.BigEndian.Uint32(body)), int(binary.BigEndian.Uint32(body[4:]))
		if body = body[8:]; stored > len(body) {
			return false
		}
		if n, err := lz4.UncompressBlock(body[:stored], out); err != nil || n != expanded {
			return false
		}
		body, out = body[stored:], out[expanded:]
	}
	return len(body) == 0 && len(out) == 0
}
