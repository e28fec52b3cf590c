package main

import (
	"github.com/mmcloughlin/avo/gotypes"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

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
