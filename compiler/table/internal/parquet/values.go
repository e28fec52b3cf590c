package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/format"

	"github.com/tci/tci/compiler/table/internal/cell"
)

// logical returns what the column's values mean. It is nil where the file does not say, and empty
// where it names a type that cannot be read.
func (e element) logical() *logicalType {
	if !e.Converted.Valid || e.Logical != nil && *e.Logical != (logicalType{}) {
		return e.Logical
	}
	switch n := e.Converted.V; { // as ConvertedType numbers them
	case n == 0 || n == 4 || n == 19:
		return &logicalType{String: &mark{}}
	case n == 5:
		return &logicalType{Decimal: &decimalType{e.Scale}}
	case n == 6:
		return &logicalType{Date: &mark{}}
	case n == 9:
		return &logicalType{Timestamp: &timestampType{timeUnit{Millis: &mark{}}}}
	case n == 10:
		return &logicalType{Timestamp: &timestampType{timeUnit{Micros: &mark{}}}}
	case 11 <= n && n <= 18:
		return &logicalType{Integer: &integerType{Signed: n >= 15}}
	}
	return &logicalType{}
}

// formatter returns the function that writes the column's values as text, or nil if there is none.
func (e element) formatter() (write func([]byte) string, _ cell.Storage) {
	kind := e.Type.V
	whole, fixed := kind == format.Int32 || kind == format.Int64, kind == format.FixedLenByteArray
	array := fixed || kind == format.ByteArray
	switch l := e.logical(); {
	case l == nil || l.Null != nil || l.Integer != nil && l.Integer.Signed && whole:
		return physical(kind)
	case l.Integer != nil && whole:
		return func(b []byte) string { return strconv.FormatUint(unpack(b, 0, 8*len(b)), 10) }, cell.Exact
	case l.Date != nil && kind == format.Int32:
		return func(b []byte) string { return cell.FormatDate(signed(b)) }, cell.Typed
	case l.Timestamp != nil && kind == format.Int64 && l.Timestamp.Unit.perDay() > 0:
		return func(b []byte) string { return cell.FormatDate(floorDiv(signed(b), l.Timestamp.Unit.perDay())) }, cell.Typed
	case l.Decimal != nil && (whole || array) && 0 <= l.Decimal.Scale && l.Decimal.Scale <= 100:
		return func(b []byte) string { return decimal(b, whole, int(l.Decimal.Scale)) }, cell.Exact
	case l.Float16 != nil && fixed && e.Length == 2:
		return func(b []byte) string { return cell.FormatNumber(half(binary.LittleEndian.Uint16(b)), 64) }, cell.Half
	case l.UUID != nil && fixed && e.Length == 16:
		return func(b []byte) string { return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]) }, cell.Typed
	case (l.String != nil || l.Enum != nil || l.JSON != nil) && array:
		return text, cell.Typed
	}
	return nil, 0
}

func physical(kind format.Type) (write func([]byte) string, _ cell.Storage) {
	switch kind {
	case format.Boolean:
		return func(b []byte) string { return [...]string{"FALSE", "TRUE"}[b[0]] }, cell.Typed
	case format.Int32, format.Int64:
		return func(b []byte) string { return strconv.FormatInt(signed(b), 10) }, cell.Exact
	case format.Int96: // the timestamps of Spark and Impala: nanoseconds, and then a Julian day
		const unixEpoch = 2440588
		return func(b []byte) string {
			return cell.FormatDate(signed(b[8:]) - unixEpoch + floorDiv(signed(b[:8]), secondsPerDay*1e9))
		}, cell.Typed
	case format.Float:
		return func(b []byte) string { return cell.FormatNumber(float64(math.Float32frombits(uint32(signed(b)))), 32) }, cell.Single
	case format.Double:
		return func(b []byte) string { return cell.FormatNumber(math.Float64frombits(uint64(signed(b))), 64) }, cell.Double
	case format.ByteArray, format.FixedLenByteArray:
		return func(b []byte) string { // text from an old writer, or a binary key, which must not be trimmed
			if bytes.ContainsFunc(b, unicode.IsControl) {
				return hexadecimal(b)
			}
			return text(b)
		}, cell.Typed
	}
	return nil, 0
}

const secondsPerDay = 86400

func (u timeUnit) perDay() int64 {
	switch {
	case u.Millis != nil:
		return secondsPerDay * 1e3
	case u.Micros != nil:
		return secondsPerDay * 1e6
	case u.Nanos != nil:
		return secondsPerDay * 1e9
	}
	return 0
}

func text(b []byte) string {
	if !utf8.Valid(b) {
		return hexadecimal(b)
	}
	return cell.Trim(string(b))
}

func hexadecimal(b []byte) string { return fmt.Sprintf("0x%x", b) }

// signed reads an integer of four or eight bytes.
func signed(b []byte) int64 {
	if len(b) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(b)))
	}
	return int64(binary.LittleEndian.Uint64(b))
}

// half returns the value of an IEEE 754 binary16.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// decimal writes an integer, or else big-endian two's complement, over 10^scale.
func decimal(b []byte, integer bool, scale int) string {
	n := new(big.Int)
	if integer {
		n.SetInt64(signed(b))
	} else if n.SetBytes(b); len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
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
