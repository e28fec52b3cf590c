package parquet

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/format"
)

// Each decoder returns a function that gives the next value, and panics if there is none. A value
// is given as its plain encoding stores it, and lasts until the next is asked for. Encodings.md in
// the specification has the layouts.

// width returns the bytes in a value, unless the type is that of byte arrays of any length.
func (e element) width() int {
	switch e.Type.V {
	case format.Boolean:
		return 1
	case format.Int32, format.Float:
		return 4
	case format.Int64, format.Double:
		return 8
	case format.Int96:
		return 12
	}
	return int(e.Length)
}

// values returns the decoder of a page's body, or nil if the encoding is not one for this type.
func (e element) values(encoding format.Encoding, body []byte) func() []byte {
	switch kind := e.Type.V; {
	case encoding == format.Plain:
		return e.plain(body)
	case encoding == format.RLE && kind == format.Boolean:
		body, _ = cutSized(body)
		return asBytes(runs(body, 1), 1)
	case encoding == format.DeltaBinaryPacked && (kind == format.Int32 || kind == format.Int64):
		next, _ := deltas(body)
		return asBytes(next, e.width())
	case encoding == format.DeltaLengthByteArray && kind == format.ByteArray:
		return lengthsFirst(body)
	case encoding == format.DeltaByteArray && (kind == format.ByteArray || kind == format.FixedLenByteArray):
		return sharedPrefixes(body)
	case encoding == format.ByteStreamSplit && kind != format.ByteArray && kind != format.Boolean:
		return byteStreams(body, e.width())
	}
	return nil
}

func (e element) plain(data []byte) func() []byte {
	if e.Type.V == format.Boolean {
		at := -1
		return asBytes(func() uint64 { at++; return unpack(data, at, 1) }, 1)
	}
	width := e.width()
	return func() (value []byte) {
		if e.Type.V == format.ByteArray {
			value, data = cutSized(data)
		} else {
			value, data = cut(data, width)
		}
		return value
	}
}

func asBytes(next func() uint64, width int) func() []byte {
	value := make([]byte, 8)
	return func() []byte {
		binary.LittleEndian.PutUint64(value, next())
		return value[:width]
	}
}

// lengthsFirst decodes byte arrays whose lengths stand together before them.
func lengthsFirst(data []byte) func() []byte {
	length, data := deltas(data)
	return func() (value []byte) {
		value, data = cut(data, int(int32(length())))
		return value
	}
}

// sharedPrefixes decodes byte arrays that each begin with a part of the one before.
func sharedPrefixes(data []byte) func() []byte {
	shared, data := deltas(data)
	suffix, value := lengthsFirst(data), []byte{}
	return func() []byte {
		prefix, _ := cut(value, int(int32(shared())))
		value = append(value[:len(prefix)], suffix()...)
		return value
	}
}

// byteStreams decodes values whose first bytes stand together, then their second bytes, and so on.
func byteStreams(data []byte, width int) func() []byte {
	count, at := len(data)/width, -1
	value := make([]byte, min(width, len(data)))
	return func() []byte {
		at++
		for i := range width {
			value[i] = data[i*count:][:count][at]
		}
		return value
	}
}
