package parquet

import (
	"bytes"
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// formatter returns the function that writes values of a type as text, and whether they are numbers.
func formatter(t pq.Type) (write func(pq.Value) string, numeric bool, err error) {
	var logical format.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
	case *format.DateType:
		return func(v pq.Value) string { return cell.FormatDate(int64(v.Int32())) }, false, nil
	case *format.TimestampType:
		perSecond := int64(time.Second / l.Unit.Value.Duration())
		return func(v pq.Value) string { return cell.FormatDate(floorDiv(v.Int64(), 86400*perSecond)) }, false, nil
	case *format.DecimalType:
		if 0 <= l.Scale && l.Scale <= 100 {
			return func(v pq.Value) string { return decimal(v, int(l.Scale)) }, true, nil
		}
	case *format.UUIDType:
		return func(v pq.Value) string {
			b := v.ByteArray()
			return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		}, false, nil
	case *format.IntType:
		if !l.IsSigned {
			return unsigned, true, nil
		}
		return physical(t.Kind())
	case *format.StringType, *format.EnumType, *format.JsonType:
		return func(v pq.Value) string { return text(v.ByteArray()) }, false, nil
	case nil, *format.NullType:
		return physical(t.Kind())
	}
	return nil, false, fmt.Errorf("its type, %v, cannot be read as text, numbers or dates", t)
}

func physical(kind pq.Kind) (write func(pq.Value) string, numeric bool, err error) {
	switch kind {
	case pq.Boolean:
		return func(v pq.Value) string {
			if v.Boolean() {
				return "TRUE"
			}
			return "FALSE"
		}, false, nil
	case pq.Int32, pq.Int64:
		return func(v pq.Value) string { return strconv.FormatInt(signed(v), 10) }, true, nil
	case pq.Int96: // the timestamps of Spark and Impala, whose last word is a Julian day
		const unixEpoch = 2440588
		return func(v pq.Value) string { return cell.FormatDate(int64(v.Int96()[2]) - unixEpoch) }, false, nil
	case pq.Float:
		return func(v pq.Value) string { return cell.FormatNumber(float64(v.Float()), 32) }, true, nil
	case pq.Double:
		return func(v pq.Value) string { return cell.FormatNumber(v.Double(), 64) }, true, nil
	}
	return func(v pq.Value) string { // text from an old writer, or a binary key, which must not be trimmed
		if b := v.ByteArray(); bytes.ContainsFunc(b, unicode.IsControl) {
			return hexadecimal(b)
		}
		return text(v.ByteArray())
	}, false, nil
}

func text(b []byte) string {
	if !utf8.Valid(b) {
		return hexadecimal(b)
	}
	return cell.Trim(string(b))
}

func hexadecimal(b []byte) string { return fmt.Sprintf("0x%x", b) }

func signed(v pq.Value) int64 {
	if v.Kind() == pq.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsigned(v pq.Value) string {
	if v.Kind() == pq.Int32 {
		return strconv.FormatUint(uint64(v.Uint32()), 10)
	}
	return strconv.FormatUint(v.Uint64(), 10)
}

// decimal writes an integer, which may be stored as big-endian two's complement, over 10^scale.
func decimal(v pq.Value, scale int) string {
	n := new(big.Int)
	if kind := v.Kind(); kind == pq.Int32 || kind == pq.Int64 {
		n.SetInt64(signed(v))
	} else if b := v.ByteArray(); len(b) > 0 {
		if n.SetBytes(b); b[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	digits, negative := strings.CutPrefix(n.String(), "-")
	digits = strings.Repeat("0", max(0, scale+1-len(digits))) + digits
	whole, fraction := digits[:len(digits)-scale], strings.TrimRight(digits[len(digits)-scale:], "0")
	if negative {
		whole = "-" + whole
	}
	return strings.TrimSuffix(whole+"."+fraction, ".")
}

func floorDiv(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}
