package syntax

// Expr is a *Name, *Number, *Date, *String, *Unary, *Binary, *Paren, *Call, *Measure or *Random.
//
// Values and formulas share these nodes. A formula is the right side of a Predictor or of Terms,
// or an item of Drop, down to but not into the arguments of calls. The parser lets the operator
// ":" and Random stand in formulas only.
type Expr interface {
	Node
	expr()
}

// Name is a name, which may hold dots.
type Name struct {
	Span
	Text string // without backquotes
}

// Number is a finite number. It has a sign only as the value of a Const.
type Number struct {
	Span
	Text  string // as written
	Value float64
}

// Date is a day of the calendar.
type Date struct {
	Span
	Text string // 2019-12-31
	Days int    // since 1970-01-01
}

// String is quoted text.
type String struct {
	Span
	Value string // without quotes or escapes
}

// Unary is Op X, where Op is "-", "+" or "not".
type Unary struct {
	Span
	Op string
	X  Expr
}

// Binary is X Op Y. From the loosest to the tightest, Op is one of
//
//	or    and    == != < <= > >=    + -    * /    :    ^
//
// Comparisons do not chain, ^ groups to the right, and the others to the left.
type Binary struct {
	Span
	Op     string
	OpSpan Span
	X, Y   Expr
}

// Paren is (X).
type Paren struct {
	Span
	X Expr
}

// Call is Func(Args), where Func holds no dot. The parser does not know which functions exist.
type Call struct {
	Span
	Func *Name
	Args []Expr
}

// Measure is Network.Kind(Args), split at the last dot: trade.out_in(seller). The parser checks
// neither the kind nor the number of arguments.
type Measure struct {
	Span
	Network, Kind *Name
	Args          []Expr
}

// Random is lme4's (Terms | Group), or (Terms || Group) if Independent. Terms is a formula with
// no Random inside. Group is made of names, Paren, ":" and "/" alone.
type Random struct {
	Span
	Terms, Group Expr
	Independent  bool
}

func (*Name) expr()    {}
func (*Number) expr()  {}
func (*Date) expr()    {}
func (*String) expr()  {}
func (*Unary) expr()   {}
func (*Binary) expr()  {}
func (*Paren) expr()   {}
func (*Call) expr()    {}
func (*Measure) expr() {}
func (*Random) expr()  {}

// Unparen returns e without the parentheses around it.
func Unparen(e Expr) Expr {
	for {
		p, ok := e.(*Paren)
		if !ok {
			return e
		}
		e = p.X
	}
}

// Walk calls visit on e and, if that returns true, walks e's operands and arguments from left to
// right. The names of functions, networks and measures are not visited.
func Walk(e Expr, visit func(Expr) bool) {
	if !visit(e) {
		return
	}
	var parts []Expr
	switch e := e.(type) {
	case *Unary:
		parts = []Expr{e.X}
	case *Binary:
		parts = []Expr{e.X, e.Y}
	case *Paren:
		parts = []Expr{e.X}
	case *Call:
		parts = e.Args
	case *Measure:
		parts = e.Args
	case *Random:
		parts = []Expr{e.Terms, e.Group}
	}
	for _, part := range parts {
		Walk(part, visit)
	}
}
