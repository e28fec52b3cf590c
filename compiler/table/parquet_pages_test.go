package table_test

import (
	"encoding/binary"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestParquetEncodings(t *testing.T) {
	type row struct {
		Small   int32    `parquet:"small,delta,optional"`
		Large   int64    `parquet:"large,delta"`
		Prefix  string   `parquet:"prefix,delta,optional"`
		Length  string   `parquet:"length"`
		Plain   string   `parquet:"plain,plain"`
		Code    *string  `parquet:"code,dict"`
		Streams float64  `parquet:"streams,split"`
		Flag    bool     `parquet:"flag"`
		Nothing *float64 `parquet:"nothing"`
	}
	rows, want := make([]row, 700), map[string][]string{}
	for i := range rows {
		r := row{Large: int64(i*i) * 0x1e3779b97f4a7c15, Length: strings.Repeat("x", i%9), Plain: fmt.Sprint("p", i), Streams: float64(i) / 8, Flag: i%50 < 23}
		small, prefix, code := "", "", ""
		if i%7 != 3 {
			r.Small, r.Prefix, r.Code = int32(i*i*i*977)|1, fmt.Sprint("buyer ", i/3), new(fmt.Sprint("c", i/20%11))
			small, prefix, code = fmt.Sprint(r.Small), r.Prefix, *r.Code
		}
		rows[i] = r
		for name, text := range map[string]string{
			"small": small, "large": fmt.Sprint(r.Large), "prefix": prefix, "length": r.Length, "plain": r.Plain, "code": code,
			"streams": fmt.Sprint(r.Streams), "flag": strings.ToUpper(fmt.Sprint(r.Flag)), "nothing": "",
		} {
			want[name] = append(want[name], text)
		}
	}
	for version := 1; version <= 2; version++ {
		data := read(t, asParquet(t, rows, parquet.DataPageVersion(version), parquet.PageBufferSize(2000), parquet.Compression(&parquet.Snappy)))
		for name := range want {
			assert.Equal(t, want[name], texts(t, data, name), name)
		}
	}
}

// onePage is a file of one column, x, and one page.
type onePage struct {
	kind             format.Type
	optional         bool
	logical          int // the number of a logical type, or 0
	codec            format.CompressionCodec
	encoding, levels format.Encoding
	rows, expanded   int
	body             string
}

func (p onePage) file(t *testing.T) string {
	marshal := func(value any) string {
		out, err := thrift.Marshal(new(thrift.CompactProtocol), value)
		require.NoError(t, err)
		return string(out)
	}
	x := format.SchemaElement{Name: "x", Type: thrift.New(p.kind), TypeLength: thrift.New[int32](2)}
	if p.optional {
		x.RepetitionType = thrift.New(format.Optional)
	}
	footer := marshal(&format.FileMetaData{
		Schema: []format.SchemaElement{{Name: "root", NumChildren: thrift.New[int32](1)}, x},
		RowGroups: []format.RowGroup{{NumRows: int64(p.rows), Columns: []format.ColumnChunk{
			{MetaData: format.ColumnMetaData{Codec: p.codec, DataPageOffset: 4}},
		}}},
	})
	if p.logical != 0 { // field 10 after the name, holding an empty member of that number
		footer = strings.Replace(footer, "\x01x", "\x01x\x6c\x0c"+string(rune(2*p.logical))+"\x00\x00", 1)
	}
	return "PAR1" + marshal(&format.PageHeader{
		UncompressedPageSize: int32(p.expanded), CompressedPageSize: int32(len(p.body)),
		DataPageHeader: thrift.New(format.DataPageHeader{NumValues: int32(p.rows), Encoding: p.encoding, DefinitionLevelEncoding: p.levels}),
	}) + p.body + footer + string(binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))) + "PAR1"
}

func TestParquetPagesFromOtherWriters(t *testing.T) {
	const bitPacked, hadoopLZ4, float16 = 4, 5, 15
	const seven, nine = "\x07\x00\x00\x00", "\x09\x00\x00\x00"
	for want, page := range map[string]onePage{
		"7||9":            {kind: format.Int32, optional: true, levels: bitPacked, rows: 3, body: "\xa0" + seven + nine},
		"7|9":             {kind: format.Int32, codec: hadoopLZ4, rows: 2, expanded: 8, body: "\x00\x00\x00\x08\x00\x00\x00\x09\x80" + seven + nine},
		"9|7":             {kind: format.Int32, codec: hadoopLZ4, rows: 2, expanded: 8, body: "\x80" + nine + seven},
		"258|772":         {kind: format.Int32, encoding: format.ByteStreamSplit, rows: 2, body: "\x02\x04\x01\x03\x00\x00\x00\x00"},
		"TRUE|TRUE|FALSE": {kind: format.Boolean, encoding: format.RLE, rows: 3, body: "\x04\x00\x00\x00\x04\x01\x02\x00"},
		"1|-2|65504|5.960464477539063e-08||+Inf": {
			kind: format.FixedLenByteArray, logical: float16, rows: 6, body: "\x00\x3c\x00\xc0\xff\x7b\x01\x00\x01\x7e\x00\x7c",
		},
	} {
		assert.Equal(t, want, strings.Join(texts(t, read(t, page.file(t)), "x"), "|"))
	}
}

func TestParquetTypesThatAreNotRead(t *testing.T) {
	for _, logical := range []int{7, 13, 17, 60} { // a time of day, BSON, a geometry and one yet to be invented
		_, err := read(t, onePage{kind: format.FixedLenByteArray, logical: logical, rows: 1, body: "ab"}.file(t)).Column("x")
		assert.ErrorContains(t, err, "column x: its type cannot be read", logical)
	}
}

// evenSteps is DELTA_BINARY_PACKED for numbers that rise in equal steps, in a single miniblock of no bits.
func evenSteps(count uint64, first, step int64) string {
	out := binary.AppendUvarint(append(binary.AppendUvarint(nil, 1<<31), 1), count)
	return string(append(binary.AppendVarint(binary.AppendVarint(out, first), step), 0))
}

func TestParquetPagesClaimNoMemory(t *testing.T) {
	const rows, many = 20_000, 2_000_000_000
	for name, c := range map[string]struct {
		page onePage
		most uint64
		err  string
	}{
		"growing prefixes": { // 2 GB in all
			onePage{kind: format.ByteArray, encoding: format.DeltaByteArray, rows: rows, body: evenSteps(rows, 0, 10) + evenSteps(rows, 10, 0) + strings.Repeat("x", 10*rows)},
			500 * mebibyte, tooExpansive,
		},
		"count of suffixes": {
			onePage{kind: format.ByteArray, encoding: format.DeltaByteArray, rows: 2, body: evenSteps(2, 0, 0) + evenSteps(many, 1, 0) + "x"},
			mebibyte, "a size in it is wrong",
		},
		"lengths": {
			onePage{kind: format.ByteArray, encoding: format.DeltaLengthByteArray, rows: 2, body: evenSteps(2, many, 0) + "x"},
			mebibyte, "a size in it is wrong",
		},
		"count of integers": {onePage{kind: format.Int64, encoding: format.DeltaBinaryPacked, rows: 2, body: evenSteps(many, 1, 1)}, mebibyte, ""},
		"run": {
			onePage{kind: format.Boolean, encoding: format.RLE, rows: 2, body: "\x06\x00\x00\x00\xfe\xff\xff\xff\x0f\x01"}, mebibyte, "",
		},
	} {
		data := read(t, c.page.file(t))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := data.Column("x")
		runtime.ReadMemStats(&after)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, c.most, name)
		if c.err == "" {
			assert.NoError(t, err, name)
		} else {
			assert.ErrorContains(t, err, c.err, name)
		}
	}
}
