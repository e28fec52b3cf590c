package main

import (
	"fmt"
	"slices"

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
	if set == neon { // where denormals cost no time
		k.body()
		asm.RET()
		return nil
	}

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
	for _, n := range slices.Compact(slices.Clone(widths)) {
		while(count, n, func() {
			body(n)
			for _, a := range arrays {
				a.advance(n)
			}
			asm.SUBQ(op.U32(n), count)
		})
	}
}

// widths returns a schedule for sweep that starts with n Vecs, as many as the body can hold in the
// registers of AVX-512, and goes on by halves. Those of AVX2 and NEON hold one.
func widths(n int) []int {
	if set != avx512 {
		return single
	}
	all := []int{n}
	for n > 1 {
		n = (n + 1) / 2
		all = append(all, n)
	}
	return all
}

// Schedules for bodies that wait on memory, and for long arithmetic.

func light() []int { return []int{4 / set.parts, 1} }
func heavy() []int { return widths(4) }

var single = []int{1}
