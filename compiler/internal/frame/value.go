package frame

import (
	"math"
	"slices"
	"strings"

	"github.com/tci/tci/compiler/internal/model"
)

// Value is an expression's value in every row: numbers, or codes into levels.
// A row without a value holds its [Gap], as the payload of a NaN or as a negative code.
type Value struct {
	Numbers []float64
	Codes   []int32
	Levels  []string // in the order in which a factor takes them
}

// Gap says why a row has no value: which expression first had none, and for what reason.
// It travels with the value, so a fault in a branch that if() does not take is harmless.
type Gap int32

type reason int32

const (
	missing reason = iota // the cell is empty
	absent                // the table has no such column
	logOfZero
	logOfNegative
	rootOfNegative
	divisionByZero
	notFinite
	notYesNo
	notWhole
	endsEarly
	negativeWeight
	reasons
)

const quietNaN = 0x7ff8 << 48

func gapOf(e *model.Expr, why reason) Gap { return Gap(reason(e.ID)*reasons + why) }

func (g Gap) reason() reason  { return reason(g) % reasons }
func (g Gap) number() float64 { return math.Float64frombits(quietNaN | uint64(g)) }
func (g Gap) code() int32     { return ^int32(g) }

// IsFault tells an impossible value from a missing one.
func (g Gap) IsFault() bool { return g.reason() > absent }

// IsText reports whether the value has levels.
func (v Value) IsText() bool { return v.Numbers == nil }

// Gap returns the reason for which a row has no value, if it has none.
func (v Value) Gap(row int) (Gap, bool) {
	if v.IsText() {
		return Gap(^v.Codes[row]), v.Codes[row] < 0
	}
	x := v.Numbers[row]
	return Gap(uint32(math.Float64bits(x))), math.IsNaN(x)
}

func filled[T any](n int, x T) []T {
	list := make([]T, n)
	for i := range list {
		list[i] = x
	}
	return list
}

// levelsOf turns numbers into levels, in ascending order.
func levelsOf(numbers []float64, format func(float64) string) Value {
	rank := map[float64]int32{}
	var sorted []float64
	for _, x := range numbers {
		if _, seen := rank[x]; !seen && !math.IsNaN(x) {
			rank[x], sorted = 0, append(sorted, x)
		}
	}
	slices.Sort(sorted)
	v := Value{Codes: make([]int32, len(numbers))}
	for i, x := range sorted {
		rank[x], v.Levels = int32(i), append(v.Levels, format(x))
	}
	for row, x := range numbers {
		if gap, ok := (Value{Numbers: numbers}).Gap(row); ok {
			v.Codes[row] = gap.code()
		} else {
			v.Codes[row] = rank[x]
		}
	}
	return v
}

// Union returns the levels of all the values in byte order, and each value's codes into them.
func Union(values ...Value) (levels []string, codes [][]int32) {
	orders, next := make([][]int32, len(values)), make([]int, len(values))
	moves := make([][]int32, len(values))
	total := 0
	for k, v := range values {
		orders[k], moves[k] = byteOrder(v.Levels), make([]int32, len(v.Levels))
		total += len(v.Levels)
	}
	levels = make([]string, 0, total)
	for {
		least, level := -1, ""
		for k, v := range values {
			if next[k] < len(v.Levels) && (least < 0 || v.Levels[orders[k][next[k]]] < level) {
				least, level = k, v.Levels[orders[k][next[k]]]
			}
		}
		if least < 0 {
			break
		}
		if len(levels) == 0 || levels[len(levels)-1] != level {
			levels = append(levels, level)
		}
		moves[least][orders[least][next[least]]] = int32(len(levels) - 1)
		next[least]++
	}
	for k, v := range values {
		codes = append(codes, Recode(v.Codes, moves[k]))
	}
	return levels, codes
}

func byteOrder(levels []string) []int32 {
	order := make([]int32, len(levels))
	for i := range order {
		order[i] = int32(i)
	}
	if !slices.IsSorted(levels) {
		slices.SortFunc(order, func(a, b int32) int { return strings.Compare(levels[a], levels[b]) })
	}
	return order
}

// Recode returns moves[code] for each code, and leaves negative codes as they are.
func Recode(codes, moves []int32) []int32 {
	moved := make([]int32, len(codes))
	for row, code := range codes {
		if code >= 0 {
			code = moves[code]
		}
		moved[row] = code
	}
	return moved
}

// AsText returns numbers as levels in ascending order, and text as it is.
func (v Value) AsText() Value {
	if v.IsText() {
		return v
	}
	return levelsOf(v.Numbers, model.FormatNumber)
}

// CodesAsNumbers returns the codes of text, with its gaps.
func (v Value) CodesAsNumbers() []float64 {
	numbers := make([]float64, len(v.Codes))
	for row, code := range v.Codes {
		if numbers[row] = float64(code); code < 0 {
			numbers[row] = Gap(^code).number()
		}
	}
	return numbers
}
