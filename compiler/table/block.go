package table

import (
	"encoding/binary"
	"sort"
	"unsafe"
)

// The size a block aims at: small enough to stay in cache while it is built, and to find one cell in
// quickly.
const (
	blockBytes = 64 << 10
	blockRows  = 512
)

// A block holds some consecutive rows, column after column, each cell as its length (a varint) and
// its bytes. The length takes the place of the separator, so a block is about the size of the text
// it came from and needs no index of cells, and reading one column touches no other.
type block struct {
	text        string
	starts      []uint32 // where each column starts in text
	first, rows int
	firstLine   int
	lineOffsets []int32 // from firstLine, by row; nil where rows lie on consecutive lines
}

func appendBlock(blocks []block, b block) []block {
	if b.rows == 0 {
		return blocks
	}
	if n := len(blocks); n > 0 {
		b.first = blocks[n-1].first + blocks[n-1].rows
	}
	return append(blocks, b)
}

func blockOf(blocks []block, row int) *block {
	after := sort.Search(len(blocks), func(i int) bool { return blocks[i].first > row })
	return &blocks[after-1]
}

func (b *block) line(row int) int {
	if b.lineOffsets == nil {
		return b.firstLine + row
	}
	return b.firstLine + int(b.lineOffsets[row])
}

func (b *block) cells(column int) cursor { return cursor(b.text[b.starts[column]:]) }

// A cursor steps through the cells of one column of a block.
type cursor string

func (c *cursor) next() string {
	s, size, shift := string(*c), 0, 0
	for ; s[0] >= 0x80; s, shift = s[1:], shift+7 {
		size |= int(s[0]&0x7f) << shift
	}
	size |= int(s[0]) << shift
	*c = cursor(s[1+size:])
	return s[1 : 1+size]
}

// A builder gathers rows into blocks.
type builder struct {
	columns [][]byte
	lines   []int32
	size    int
}

func newBuilder(columns int) *builder { return &builder{columns: make([][]byte, columns)} }

// add appends a row, which has one cell for each column.
func (b *builder) add(line int, cells []string) {
	for i, cell := range cells {
		b.columns[i] = append(binary.AppendUvarint(b.columns[i], uint64(len(cell))), cell...)
		b.size += len(cell) + 1
	}
	b.lines = append(b.lines, int32(line))
}

func (b *builder) full() bool { return b.size >= blockBytes || len(b.lines) >= blockRows }

// take returns the rows added since the last call. It stores them in space if they fit there.
func (b *builder) take(space []byte) block {
	out := block{rows: len(b.lines)}
	if out.rows == 0 {
		return out
	}
	if space = space[:0:len(space)]; cap(space) < b.size {
		space = make([]byte, 0, b.size)
	}
	out.starts = make([]uint32, len(b.columns))
	for i, column := range b.columns {
		out.starts[i] = uint32(len(space))
		space = append(space, column...)
		b.columns[i] = column[:0]
	}
	out.text, out.firstLine = view(space), int(b.lines[0])
	if int(b.lines[out.rows-1]-b.lines[0]) != out.rows-1 {
		out.lineOffsets = make([]int32, out.rows)
		for i, line := range b.lines {
			out.lineOffsets[i] = line - b.lines[0]
		}
	}
	b.lines, b.size = b.lines[:0], 0
	return out
}

// view returns the bytes as a string without copying them. They must not change while it is in use.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
