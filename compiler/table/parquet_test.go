package table_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func asParquet[Row any](t require.TestingT, rows []Row, options ...parquet.WriterOption) string {
	var out bytes.Buffer
	require.NoError(t, parquet.Write(&out, rows, options...))
	return out.String()
}

func plainParquet(t require.TestingT, options ...parquet.WriterOption) string {
	type row struct {
		ID     string   `parquet:"id"`
		Tags   []string `parquet:"tags,list"`
		Town   string   `parquet:"TOWN,dict"`
		Amount *float64 `parquet:"amount"`
		Start  int32    `parquet:"start,date,optional"`
		Claim  bool     `parquet:"claim"`
	}
	return asParquet(t, []row{
		{"007", []string{"a", "b"}, "Zürich", new(1234.5), 16574, true},
		{"7", nil, "Besançon ", new(-0.25), 16834, false},
		{ID: "12345678901234567890", Town: "Zürich"},
	}, options...)
}

var codecs = []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw}

func TestParquet(t *testing.T) {
	for _, codec := range codecs {
		for version := 1; version <= 2; version++ {
			data := read(t, plainParquet(t, parquet.Compression(codec), parquet.DataPageVersion(version), parquet.MaxRowsPerRowGroup(2)))
			requirePlain(t, data)
			assert.Equal(t, []int{1, 2, 3}, lines(data))
			_, err := data.Column("tags")
			assert.ErrorContains(t, err, "column tags: it holds lists or records")
		}
	}
}

func TestParquetTypes(t *testing.T) {
	type row struct {
		Millis   int64            `parquet:"millis,timestamp(millisecond)"`
		Nanos    int64            `parquet:"nanos,timestamp(nanosecond)"`
		Spark    deprecated.Int96 `parquet:"spark"`
		Small    int32            `parquet:"small,decimal(3:9)"`
		Wide     [3]byte          `parquet:"wide,decimal(2:6)"`
		Single   float32          `parquet:"single"`
		Signed   int32            `parquet:"signed"`
		Unsigned uint64           `parquet:"unsigned"`
		UUID     [16]byte         `parquet:"uuid,uuid"`
		Hash     []byte           `parquet:"hash"`
		Key      []byte           `parquet:"key"`
	}
	data := read(t, asParquet(t, []row{{
		Millis: -1, Nanos: 1432079999e9, Spark: deprecated.Int96{1, 2, 2457162},
		Small: -50, Wide: [3]byte{0xff, 0xff, 0x38}, Single: 0.1, Signed: -7, Unsigned: 1<<64 - 1,
		UUID: [16]byte{0: 0xab, 15: 1}, Hash: []byte{0xff, 0}, Key: []byte{0, 1},
	}}))
	for name, want := range map[string]string{
		"millis": "1969-12-31", "nanos": "2015-05-19", "spark": "2015-05-19", "small": "-0.05", "wide": "-2",
		"single": "0.1", "signed": "-7", "unsigned": "18446744073709551615",
		"uuid": "ab000000-0000-0000-0000-000000000001", "hash": "0xff00", "key": "0x0001",
	} {
		assert.Equal(t, want, column(t, data, name).Cell(0), name)
	}
}

// Each byte is damaged in turn. Statistics and padding may change harmlessly, so the test asks only
// that whatever is read has the table's shape, and that much of the damage is caught.
func TestDamagedParquet(t *testing.T) {
	for _, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Lz4Raw} {
		whole := plainParquet(t, parquet.Compression(codec))
		refused := 0
		for i := range len(whole) {
			content := []byte(whole)
			content[i] ^= 0xff
			if !checkAnyContent(t, string(content)) {
				refused++
			}
		}
		assert.Greater(t, refused, len(whole)/10)
		_, err := tryRead(whole[:len(whole)-20])
		assert.ErrorContains(t, err, "the Parquet file is damaged or cut short")
	}
}

func TestColumnNamedLikeParquet(t *testing.T) {
	assert.Equal(t, []string{"PAR1", "PAR2"}, read(t, strings.Repeat("PAR1,PAR2\n", 2)).Names())
}
