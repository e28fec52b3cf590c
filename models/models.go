// Package models holds the models that ship with tci: the reference model for trade credit
// insurance, and small ones from other fields. Their data and tests lie beside them.
package models

import _ "embed" // for the reference model

//go:embed tci.tci
var reference string

// Reference returns the text of tci.tci, the model of Yoo, Tseung and Fung (arXiv:2509.20803).
func Reference() []byte { return []byte(reference) }
