package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// These are the parts of parquet.thrift that reading needs. Whatever else a file holds is skipped, so
// that neither a newer writer nor a flaw in its statistics can keep it from being read.

type footer struct {
	Schema []element  `thrift:"2,required"` // the tree of columns, depth first
	Groups []rowGroup `thrift:"4,required"`
}

type rowGroup struct {
	Chunks []chunk `thrift:"1,required"` // one for each leaf of the schema
	Rows   int64   `thrift:"3,required"`
}

type chunk struct {
	OtherFile string `thrift:"1"`
	Pages     struct {
		Codec      format.CompressionCodec `thrift:"4"`
		Data       int64                   `thrift:"9"`
		Dictionary int64                   `thrift:"11"`
	} `thrift:"3"`
	Encryption *mark `thrift:"8"`
}

type element struct {
	Type       thrift.Null[format.Type]   `thrift:"1"` // absent from a list or record
	Length     int32                      `thrift:"2"`
	Repetition format.FieldRepetitionType `thrift:"3"`
	Name       string                     `thrift:"4,required"`
	Children   int32                      `thrift:"5"`
	Converted  thrift.Null[int32]         `thrift:"6"` // the older form of Logical
	Scale      int32                      `thrift:"7"`
	Logical    *logicalType               `thrift:"10"`
}

// A mark is a structure that counts only by being there.
type mark struct{}

type logicalType struct {
	String    *mark          `thrift:"1"`
	Enum      *mark          `thrift:"4"`
	Decimal   *decimalType   `thrift:"5"`
	Date      *mark          `thrift:"6"`
	Timestamp *timestampType `thrift:"8"`
	Integer   *integerType   `thrift:"10"`
	Null      *mark          `thrift:"11"`
	JSON      *mark          `thrift:"12"`
	UUID      *mark          `thrift:"14"`
	Float16   *mark          `thrift:"15"`
}

type decimalType struct {
	Scale int32 `thrift:"1"`
}

type timestampType struct {
	Unit timeUnit `thrift:"2"`
}

type timeUnit struct {
	Millis *mark `thrift:"1"`
	Micros *mark `thrift:"2"`
	Nanos  *mark `thrift:"3"`
}

type integerType struct {
	Signed bool `thrift:"2"`
}

type pageHeader struct {
	Type     format.PageType    `thrift:"1,required"`
	Expanded int32              `thrift:"2,required"`
	Stored   int32              `thrift:"3,required"`
	Checksum thrift.Null[int32] `thrift:"4"`
	V1       struct {
		Values   int32           `thrift:"1"`
		Encoding format.Encoding `thrift:"2"`
		Levels   format.Encoding `thrift:"3"`
	} `thrift:"5"`
	Dictionary struct {
		Values int32 `thrift:"1"`
	} `thrift:"7"`
	V2 struct {
		Values          int32             `thrift:"1"`
		Encoding        format.Encoding   `thrift:"4"`
		DefinitionBytes int32             `thrift:"5"`
		RepetitionBytes int32             `thrift:"6"`
		Compressed      thrift.Null[bool] `thrift:"7"`
	} `thrift:"8"`
}

func readFooter(data []byte) (f footer, err error) {
	end := len(data) - 8
	if end < 4 || !bytes.HasSuffix(data, []byte("PAR1")) {
		return f, errors.New("it has no footer")
	}
	size := int(binary.LittleEndian.Uint32(data[end:]))
	if size > end {
		return f, errSize
	}
	f, _, err = unmarshal[footer](data[end-size : end])
	return f, err
}

// unmarshal decodes the structure at the start of data. The decoder allocates whatever length a list
// states, so a first pass, which keeps nothing, sees that each is as long as it says.
func unmarshal[T footer | pageHeader](data []byte) (value T, size int, err error) {
	r := new(thrift.CompactProtocol).NewReaderFromBytes(data)
	if err := thrift.NewDecoder(r).Decode(&mark{}); err != nil {
		return value, 0, err
	}
	size = r.BytesRead()
	err = thrift.Unmarshal(new(thrift.CompactProtocol), data[:size], &value)
	return value, size, err
}
