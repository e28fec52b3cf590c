package syntax

// Stmt is a *Const, *Data, *Let, *Terms, *Keep, *Network, *Cells, *Latent, *Outcome, *Variant or *Drop.
// The parser lets Drop stand only inside a Variant, and Variant only outside one.
type Stmt interface {
	Node
	stmt()
}

// Const is "const Name = Value".
type Const struct {
	Span
	Name  *Name
	Value Expr // a *Number, *Date or *String
}

// Data is "data { Columns }".
type Data struct {
	Span
	Columns []*Columns
}

// Columns is "Names: Type", one line of Data.
type Columns struct {
	Span
	Names     []*Name
	Type      *Name     // id, number, date or factor
	Format    *String   // of a date, or nil
	Period    *String   // likewise
	Ref       *String   // of a factor, or nil; ref = 2 is read as ref = "2"
	Contrasts *String   // likewise; its value is "sum"
	Levels    []*String // of a factor, in their order, or nil
}

// Let is "let Name = Value".
type Let struct {
	Span
	Name  *Name
	Value Expr
}

// Terms is "terms Name = Formula".
type Terms struct {
	Span
	Name    *Name
	Formula Expr
}

// Keep is "keep when When".
type Keep struct {
	Span
	When Expr
}

// Network is "network Name = Source -> Target from From until Until weight Weight".
type Network struct {
	Span
	Name, Source, Target *Name
	From, Until          Expr
	Weight               Expr // or nil
}

// Cells is "cells Name { Settings }". The parser does not know which settings exist.
type Cells struct {
	Span
	Name     *Name
	Settings []*Setting
}

// Setting is "Name = Value", one line of Cells.
type Setting struct {
	Span
	Name  *Name
	Value Expr // a formula for "by", and otherwise a value
}

// Latent is "latent Groups correlated", with commas between the groups.
type Latent struct {
	Span
	Groups     []*LatentGroup
	Correlated bool
}

// LatentGroup is "Names by By along Along walk", with either part or both.
type LatentGroup struct {
	Span
	Names      []*Name
	By         []*Name // one column, or several for by a:b
	Along      *Name   // or nil
	Stationary bool    // ar1 stands in place of walk
}

// Outcome is "Name ~ Family given Given { Clauses }". The parser does not know which families
// exist, nor whether clauses are missing or repeated.
type Outcome struct {
	Span
	Name, Family *Name
	Given        *Name // or nil
	HasBody      bool  // false only inside a Variant, where it swaps the family
	Clauses      []Clause
}

// Variant is "variant Name { Stmts }".
type Variant struct {
	Span
	Name  *Name
	Stmts []Stmt
}

// Drop is "drop Items", with commas between the items, each a formula.
type Drop struct {
	Span
	Items []Expr
}

func (*Const) stmt()   {}
func (*Data) stmt()    {}
func (*Let) stmt()     {}
func (*Terms) stmt()   {}
func (*Keep) stmt()    {}
func (*Network) stmt() {}
func (*Cells) stmt()   {}
func (*Latent) stmt()  {}
func (*Outcome) stmt() {}
func (*Variant) stmt() {}
func (*Drop) stmt()    {}

// Clause is a *Predictor, *Trials, *Weights, *Truncate, *Censor or *Prior.
type Clause interface {
	Node
	clause()
}

// Predictor is "Link = Formula".
type Predictor struct {
	Span
	Link    *Name // the whole left side, unchecked and without spaces: "logit(p)", "mean"
	Formula Expr
}

// Trials is "trials Count".
type Trials struct {
	Span
	Count Expr
}

// Weights is "weights Count".
type Weights struct {
	Span
	Count Expr
}

// Truncate is "truncate at Bound", or "truncate below Bound".
type Truncate struct {
	Span
	Below bool
	Bound Expr
}

// Censor is "censor right when When", "censor left when When" or "censor until Until".
type Censor struct {
	Span
	Left        bool
	When, Until Expr // one of them is nil
}

// Prior is "prior Target ~ Dist". The parser does not check Dist's name or arguments.
type Prior struct {
	Span
	Target *Name // loadings, coefficients or a latent
	Dist   *Call
}

func (*Predictor) clause() {}
func (*Trials) clause()    {}
func (*Weights) clause()   {}
func (*Truncate) clause()  {}
func (*Censor) clause()    {}
func (*Prior) clause()     {}
