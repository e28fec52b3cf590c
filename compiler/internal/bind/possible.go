package bind

import (
	"fmt"

	"github.com/tci/tci/compiler/internal/model"
	"github.com/tci/tci/internal/family"
)

// checkValue refuses a value that has probability 0 whatever the parameters.
func (b *binder) checkValue(o *model.Outcome, row int, y float64, censored int8) error {
	seen, support := &b.observed[o.Index], o.Family.Support
	refuse := func(related *model.Expr, format string, args ...any) error {
		return b.impossible(row, o.Value, o.Name, y, fmt.Sprintf(format, args...), related)
	}
	switch whole := support == family.Count || support == family.Bounded; {
	case y < 0 && support != family.Real && b.frame.HalfDay(o.Value) > 0:
		return refuse(nil, "is negative: the dates are in the wrong order")
	case y < 0 && support != family.Real:
		return refuse(nil, "is negative, and a %s outcome cannot be", o.Family.Name)
	case y == 0 && support == family.Positive && censored <= 0 && b.frame.HalfDay(o.Value) == 0 && (censored < 0 || !o.Family.FiniteAtZero):
		return refuse(nil, "is not above 0, as a %s outcome must be", o.Family.Name)
	case support == family.Share && (y == 0 && censored <= 0 || y >= 1):
		return refuse(nil, "is not strictly between 0 and 1, as a %s outcome must be", o.Family.Name)
	case whole && seen.until != nil && seen.until[row] < y+1:
		return refuse(o.Until, "begins an interval that holds no whole number above it")
	case whole && !isCount(y):
		return refuse(nil, "is not a whole number, as a %s outcome must be", o.Family.Name)
	case seen.trials != nil && y > seen.trials[row]:
		return refuse(o.Trials, "is more than the number of trials")
	case seen.trials != nil && y == seen.trials[row] && censored > 0:
		return refuse(o.Trials, "is censored on the right, but no count lies above the number of trials")
	case seen.upper != nil && !o.IsDelay() && outsideAbove(y, seen.upper[row], censored, support):
		return refuse(o.Upper, "lies outside its window: %s is seen only up to %s", o.Name, model.FormatNumber(seen.upper[row]))
	case seen.lower != nil && outsideBelow(y, seen.lower[row], censored, support):
		return refuse(o.Lower, "lies outside its window: %s is seen only above %s", o.Name, model.FormatNumber(seen.lower[row]))
	case seen.lower != nil && seen.upper != nil && seen.upper[row] <= seen.lower[row]:
		return b.frame.Errorf(row, []*model.Expr{o.Lower, o.Upper}, "leaves %s an empty window", o.Name)
	}
	return nil
}

func outsideAbove(y, upper float64, censored int8, support family.Support) bool {
	switch {
	case censored < 0: // the bound is clipped to the window, which need only hold some value
		return upper < 0 && support != family.Real
	case censored > 0 && (support == family.Count || support == family.Bounded):
		return y+1 > upper
	case censored > 0:
		return y >= upper
	}
	return y > upper
}

func outsideBelow(y, lower float64, censored int8, support family.Support) bool {
	sameDay := support == family.Positive && y == 0 && lower == 0
	return censored <= 0 && y <= lower && !sameDay
}
