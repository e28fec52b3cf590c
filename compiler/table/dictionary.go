package table

import (
	"hash/maphash"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/tci/tci/internal/csvout"
)

// A dictionary numbers distinct strings as they arrive. Beside a map it takes a third of the memory,
// holds no pointers and grows without hashing again, which counts where nearly every row is a new ID.
type dictionary struct {
	seed  maphash.Seed
	slots []slot // open addressing; the length is a power of two
	text  []byte
	ends  []uint32 // string i is text[ends[i]:ends[i+1]]
}

type slot struct{ hash, codePlusOne uint32 }

func newDictionary() *dictionary {
	return &dictionary{seed: maphash.MakeSeed(), slots: make([]slot, 64), ends: []uint32{0}}
}

func (d *dictionary) code(s string) int32 {
	hash, mask := uint32(maphash.String(d.seed, s)), uint32(len(d.slots)-1)
	i := hash & mask
	for ; d.slots[i].codePlusOne != 0; i = (i + 1) & mask {
		if n := d.slots[i].codePlusOne; d.slots[i].hash == hash && string(d.text[d.ends[n-1]:d.ends[n]]) == s {
			return int32(n - 1)
		}
	}
	code := len(d.ends) - 1
	d.slots[i] = slot{hash, uint32(code + 1)}
	d.text = append(d.text, s...)
	d.ends = append(d.ends, uint32(len(d.text)))
	if 2*code > len(d.slots) {
		d.grow()
	}
	return int32(code)
}

func (d *dictionary) grow() {
	old := d.slots
	d.slots = make([]slot, 4*len(old))
	mask := uint32(len(d.slots) - 1)
	for _, s := range old {
		if s.codePlusOne != 0 {
			i := s.hash & mask
			for d.slots[i].codePlusOne != 0 {
				i = (i + 1) & mask
			}
			d.slots[i] = s
		}
	}
}

var plainSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ")

// values returns the strings by code, with accents composed, no-break spaces made plain and formulas
// unescaped, which may make some of them equal.
func (d *dictionary) values() []string {
	text := view(d.text)
	ascii := utf8.RuneCountInString(text) == len(text)
	values := make([]string, len(d.ends)-1)
	for i := range values {
		if values[i] = csvout.Unescape(text[d.ends[i]:d.ends[i+1]]); !ascii {
			values[i] = plainSpaces.Replace(norm.NFC.String(values[i]))
		}
	}
	return values
}
