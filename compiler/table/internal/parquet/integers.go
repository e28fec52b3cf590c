package parquet

import "encoding/binary"

// unpack returns number i of those that are packed in so many bits each, the low bits first.
func unpack(data []byte, i, bits int) (x uint64) {
	for at, got := i*bits, 0; got < bits; {
		x |= uint64(data[at/8]>>(at%8)) << got
		at, got = at+8-at%8, got+8-at%8
	}
	return x & (1<<bits - 1)
}

// highBitsFirst decodes single bits in the order of the deprecated BIT_PACKED.
func highBitsFirst(data []byte) func() uint64 {
	at := -1
	return func() uint64 { at++; return unpack(data, at^7, 1) }
}

func cutVarint(data []byte) (x uint64, rest []byte) {
	x, n := binary.Uvarint(data)
	if n <= 0 {
		panic(errSize)
	}
	return x, data[n:]
}

func unzigzag(x uint64) uint64 { return x>>1 ^ -(x & 1) }

// runs decodes the hybrid of repeated values and packed groups of eight.
func runs(data []byte, bits int) func() uint64 {
	var run []byte
	var header uint64
	var at, length int
	return func() uint64 {
		for at == length {
			header, data = cutVarint(data)
			at, length = 0, int(uint32(header>>1))
			if header&1 == 0 {
				run, data = cut(data, (bits+7)/8)
			} else { // a writer may leave off the last group's padding
				run, data = cut(data, min(length*bits, len(data)))
				length *= 8
			}
		}
		at++
		return unpack(run, (at-1)*int(header&1), bits)
	}
}

// miniblocks steps through the packed differences of DELTA_BINARY_PACKED.
type miniblocks struct {
	data        []byte
	size, count int    // the values in a miniblock, and the miniblocks in a block
	least       uint64 // the block's least difference
	widths      []byte // of the miniblocks that the block has left
}

func (m *miniblocks) next() (packed []byte, bits int) {
	if len(m.widths) == 0 {
		m.least, m.data = cutVarint(m.data)
		m.widths, m.data = cut(m.data, m.count)
	}
	bits, m.widths = int(m.widths[0]), m.widths[1:]
	packed, m.data = cut(m.data, min(m.size*bits/8, len(m.data)))
	return packed, bits
}

// deltas decodes DELTA_BINARY_PACKED, and also returns what follows it.
func deltas(data []byte) (next func() uint64, rest []byte) {
	var header [4]uint64
	for i := range header {
		header[i], data = cutVarint(data)
	}
	block, count, total, value := int(uint32(header[0])), int(uint32(header[1])), int(uint32(header[2])), unzigzag(header[3])
	m := miniblocks{data: data, size: block / count, count: count}
	end := m
	for left := total - 1; left > 0; left -= m.size {
		end.next()
	}
	var packed []byte
	var bits, taken int
	return func() uint64 {
		if taken++; taken > total {
			panic(errSize)
		} else if taken > 1 {
			at := (taken - 2) % m.size
			if at == 0 {
				packed, bits = m.next()
			}
			value += unzigzag(m.least) + unpack(packed, at, bits)
		}
		return value
	}, end.data
}
