package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/gotypes"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// flushDenormals holds the bits of MXCSR that take denormal inputs and results as zero.
const flushDenormals = 0x8040

// function emits one kernel. Go never preempts assembly, so no other code sees the changed MXCSR.
func function(k kernel) error {
	signature, err := gotypes.ParseSignatureInPackage(declared, "func("+k.params+")")
	if err != nil {
		return err
	}
	asm.Function(k.name + set.name)
	asm.Signature(signature)
	labels = 0

	saved, mode := asm.AllocLocal(8), asm.GP32()
	asm.VSTMXCSR(saved)
	asm.MOVL(saved, mode)
	asm.ORL(op.U32(flushDenormals), mode)
	asm.MOVL(mode, saved.Offset(4))
	asm.VLDMXCSR(saved.Offset(4))
	k.body()
	asm.VLDMXCSR(saved)
	asm.VZEROUPPER()
	asm.RET()
	return nil
}

var labels int

func newLabel(name string) op.LabelRef {
	labels++
	return op.LabelRef(fmt.Sprint(name, labels))
}

func place(label op.LabelRef) { asm.Label(string(label)) }

// either follows a comparison: it runs taken if jump would jump, and otherwise if not.
func either(jump func(op.Op), taken, otherwise func()) {
	other, end := newLabel("other"), newLabel("end")
	jump(other)
	otherwise()
	asm.JMP(end)
	place(other)
	taken()
	place(end)
}

// while runs body for as long as count is at least n. The body must lower it.
func while(count reg.Register, n int, body func()) {
	top, end := newLabel("loop"), newLabel("end")
	asm.CMPQ(count, op.U32(n))
	asm.JLT(end)
	place(top)
	body()
	asm.CMPQ(count, op.U32(n))
	asm.JGE(top)
	place(end)
}

// upTo runs body for i = 0, 1, 2 and so on below end. The body may add to i.
func upTo(end op.Op, body func(i reg.Register)) {
	i, top, test := asm.GP64(), newLabel("loop"), newLabel("test")
	asm.XORQ(i, i)
	asm.JMP(test)
	place(top)
	body(i)
	asm.INCQ(i)
	place(test)
	asm.CMPQ(i, end)
	asm.JLT(top)
}

// unless follows a comparison: it runs body unless skip would jump.
func unless(skip func(op.Op), body func()) {
	end := newLabel("skip")
	skip(end)
	body()
	place(end)
}

// sweep uses up count, running body on as many elements at a time as each width says in turn,
// and moves the arrays along.
func sweep(count reg.Register, widths []int, body func(n int), arrays ...array) {
	for _, n := range widths {
		while(count, n, func() {
			body(n)
			for _, a := range arrays {
				a.advance(n)
			}
			asm.SUBQ(op.U32(n), count)
		})
	}
}

// Widths for sweep, by how many registers the body needs for each Vec.
var single = []int{1}

func light() []int { return []int{4 / set.parts, 1} }

func heavy() []int {
	if set == avx2 {
		return single
	}
	return []int{4, 2, 1}
}

// An array is a register that points at one of a row of elements.
type array struct {
	base reg.Register
	size int
}

func (a array) at(i int) op.Mem { return op.Mem{Base: a.base, Disp: i * a.size} }

func (a array) advance(n int) { asm.ADDQ(op.U32(n*a.size), a.base) }

// field returns the address of a field, given as Type.Field, of the first element.
func (a array) field(path string) op.Mem {
	offset, _ := fieldOf(path)
	return a.at(0).Offset(offset)
}

// slice returns the elements of a field that is a slice.
func (a array) slice(path string, size int) array { return array{word(a.field(path)), size} }

// from returns the array that starts index elements later.
func (a array) from(index reg.Register) array {
	base := asm.GP64()
	asm.IMUL3Q(op.U32(a.size), index, base)
	asm.ADDQ(a.base, base)
	return array{base, a.size}
}

// word copies 64 bits to a new register.
func word(src op.Op) reg.GPVirtual {
	r := asm.GP64()
	asm.MOVQ(src, r)
	return r
}

// index loads an int32.
func index(src op.Mem) reg.GPVirtual {
	r := asm.GP64()
	asm.MOVLQSX(src, r)
	return r
}

// address returns where a parameter, or a part of one, stands in the frame.
func address(c gotypes.Component) op.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// The parameters of the kernel being written.

func param(name string) op.Mem            { return address(asm.Param(name)) }
func lengthOf(name string) op.Mem         { return address(asm.Param(name).Len()) }
func length(name string) reg.GPVirtual    { return word(lengthOf(name)) }
func pointer(name string, size int) array { return array{word(param(name)), size} }
func slice(name string, size int) array   { return array{word(address(asm.Param(name).Base())), size} }
func vecs(name string) array              { return slice(name, vecSize) }
func scalars(name string) array           { return slice(name, 4) }
