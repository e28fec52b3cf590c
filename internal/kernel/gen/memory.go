package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// pool is the file's read-only data.
var pool struct {
	start op.Mem
	size  int
	known map[string]op.Mem
}

func startPool() {
	pool.start, pool.size, pool.known = asm.StaticGlobal("pool"), 0, map[string]op.Mem{}
	asm.DataAttributes(attr.RODATA | attr.NOPTR)
}

// pooled returns the address of a run of constants.
func pooled(words ...uint32) op.Mem {
	key := fmt.Sprint(words)
	if _, found := pool.known[key]; !found {
		pool.known[key] = pool.start.Offset(pool.size)
		for _, w := range words {
			asm.AddDatum(pool.size, op.U32(w))
			pool.size += 4
		}
	}
	return pool.known[key]
}

// broadcast puts the 32 bits at src in every lane.
func broadcast(src op.Mem) vec {
	return newVec(1, func(_ int, dst reg.VecVirtual) { asm.VBROADCASTSS(src, dst) })
}

// broadcastInt puts the low 32 bits of src in every lane.
func broadcastInt(src reg.GPVirtual) vec {
	return newVec(1, func(_ int, dst reg.VecVirtual) {
		asm.VMOVD(src.As32(), dst.AsX())
		asm.VPBROADCASTD(dst.AsX(), dst)
	})
}

// join strings n Vecs together. A piece of one register stands for a whole Vec.
func join(n int, piece func(i int) vec) (v vec) {
	for i := range n {
		p := piece(i)
		v = append(v, slices.Repeat(p, set.parts/len(p))...)
	}
	return v
}

func loadRegisters(src op.Mem, n int) vec {
	return newVec(n, func(i int, dst reg.VecVirtual) { asm.VMOVUPS(src.Offset(i*registerSize()), dst) })
}

func load(src op.Mem) vec { return loadRegisters(src, set.parts) }

func store(dst op.Mem, v vec) {
	for i := range set.parts {
		asm.VMOVUPS(v.at(i), dst.Offset(i*registerSize()))
	}
}

// addTo adds the Vec v to the one at dst.
func addTo(dst op.Mem, v vec) {
	store(dst, newVec(set.parts, func(i int, sum reg.VecVirtual) {
		asm.VADDPS(dst.Offset(i*registerSize()), v.at(i), sum)
	}))
}

// load reads the Vec at the start of each of n elements.
func (a array) load(n int) vec { return join(n, func(i int) vec { return load(a.at(i)) }) }

// spread makes a Vec of the scalar at the start of each of n elements.
func (a array) spread(n int) vec { return join(n, func(i int) vec { return broadcast(a.at(i)) }) }

// spreadField is spread for a field, given as Type.Field.
func (a array) spreadField(n int, path string) vec {
	return join(n, func(i int) vec { return broadcast(a.field(path).Offset(i * a.size)) })
}

func (a array) store(v vec) {
	for i := range len(v) / set.parts {
		store(a.at(i), v.nth(i))
	}
}

// A cell is a variable that outlives an iteration.
type cell struct {
	held  vec
	frame op.Mem
}

// hold keeps a cell in registers, for a loop that would otherwise wait on it.
func hold(v vec) cell { return cell{held: v.copy()} }

// newCell puts a cell in the frame with AVX2 and NEON, which have no registers to spare.
func newCell(v vec) cell {
	if set == avx512 {
		return hold(v)
	}
	c := cell{frame: asm.AllocLocal(vecSize)}
	c.set(v)
	return c
}

func (c cell) get() vec {
	if c.held == nil {
		return load(c.frame)
	}
	return c.held
}

func (c cell) set(v vec) {
	if c.held == nil {
		store(c.frame, v)
		return
	}
	for i, held := range c.held {
		if v.at(i) != held {
			asm.VMOVAPS(v.at(i), held)
		}
	}
}

// add adds all the Vecs of v to the cell.
func (c cell) add(v vec) {
	if c.held == nil {
		addTo(c.frame, v.fold(vec.add))
		return
	}
	for i, part := range v.foldTo(len(c.held), vec.add) {
		asm.VADDPS(part, c.held[i], c.held[i])
	}
}

// addMul adds all the Vecs of x y to the cell.
func (c cell) addMul(x, y vec) {
	sum := c.get()
	sum.addMul(x, y)
	c.set(sum)
}
