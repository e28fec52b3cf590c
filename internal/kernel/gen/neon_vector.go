package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An encoding is an instruction of Arm's manual, with its bits where all its registers are V0.
// Go's assembler lacks most of them, so they are written as words, which .ci/arm64 disassembles.
type encoding struct {
	name, lanes string
	bits        uint32
}

// encodings holds, under amd64's names where it has the like, the instructions on one or two registers.
var encodings = map[string]encoding{
	"VADDPS": {"fadd", "4s", 0x4e20d400}, "VSUBPS": {"fsub", "4s", 0x4ea0d400},
	"VMULPS": {"fmul", "4s", 0x6e20dc00}, "VDIVPS": {"fdiv", "4s", 0x6e20fc00},
	"VMINPS": {"fmin", "4s", 0x4ea0f400}, "VMAXPS": {"fmax", "4s", 0x4e20f400},
	"VADDPD": {"fadd", "2d", 0x4e60d400}, "VMULPD": {"fmul", "2d", 0x6e60dc00},
	"VFMADD231PS": {"fmla", "4s", 0x4e20cc00}, "VFMADD231PD": {"fmla", "2d", 0x4e60cc00},
	"VSQRTPS": {"fsqrt", "4s", 0x6ea1f800},
	"VANDPS":  {"and", "16b", 0x4e201c00}, "VORPS": {"orr", "16b", 0x4ea01c00}, "VXORPS": {"eor", "16b", 0x6e201c00},
	"VPADDD": {"add", "4s", 0x4ea08400}, "VPSUBD": {"sub", "4s", 0x6ea08400}, "VPMULLD": {"mul", "4s", 0x4ea09c00},
	"VPMINSD": {"smin", "4s", 0x4ea06c00}, "VPMAXSD": {"smax", "4s", 0x4ea06400},
	"VCVTDQ2PS": {"scvtf", "4s", 0x4e21d800}, "VCVTTPS2DQ": {"fcvtzs", "4s", 0x4ea1b800},
	"fcmgt": {"fcmgt", "4s", 0x6ea0e400},
	"bsl":   {"bsl", "16b", 0x6e601c00},
}

// word takes the registers in Go's order, with the destination last.
func (e encoding) word(registers []op.Op) string {
	var names []string
	for i := range registers {
		n := registers[len(registers)-1-i].(reg.Physical).PhysicalIndex()
		e.bits |= uint32(n) << []int{0, 5, 16}[i]
		names = append(names, fmt.Sprintf("v%d.%s", n, e.lanes))
	}
	return fmt.Sprintf("WORD $%#08x // %s %s", e.bits, e.name, strings.Join(names, ", "))
}

// The formats that later passes look for.
const (
	copyInteger = "MOVD R%v, R%v"
	copyVector  = "VMOV V%v.B16, V%v.B16"
	loadVector  = "FMOVQ %v, F%v"
	storeVector = "FMOVQ F%v, %v"
)

var (
	moves    = map[string]string{"VMOVUPS": "FMOVQ", "VMOVSS": "FMOVS", "VMOVSD": "FMOVD"}
	shifts   = map[string]string{"VPSLLD": "VSHL", "VPSRLD": "VUSHR"}
	shuffles = map[op.Op]string{swapPairs: "VEXT $8, V%[1]v.B16, V%[1]v.B16, V%[2]v.B16", swapNeighbours: "VREV64 V%v.S4, V%v.S4"}
)

func (t *translation) vector(opcode string, o []op.Op) bool {
	if t.transfer(opcode, o) {
		return true
	}
	for i := range o {
		if op.IsMem(o[i]) {
			loaded := asm.XMM()
			t.set(loadVector, t.address(o[i]), loaded)
			o[i] = loaded
		}
	}
	switch {
	case opcode == "VMOVAPS":
		t.set(copyVector, o...)
	case opcode == "VXORPS" && o[0] == o[1]:
		t.set("VMOVI $0, V%v.B16", o[2])
	case strings.Contains(opcode, "231") && encodings[opcode].bits != 0:
		t.update(opcode, o...)
	case encodings[opcode].bits != 0:
		t.set(opcode, o...)
	case shifts[opcode] != "":
		t.set(shifts[opcode]+" $%v, V%v.S4, V%v.S4", o...)
	case opcode == "VSHUFPS" && o[1] == o[2] && shuffles[o[0]] != "":
		t.set(shuffles[o[0]], o[2:]...)
	case opcode == "VPBROADCASTD":
		t.set("VDUP V%v.S[0], V%v.S4", o...)
	case opcode == "VCMPPS" && o[0] == lessOrdered:
		t.set("fcmgt", o[2], o[1], o[3])
	case opcode == "VBLENDVPS": // all the bits of the mask count, and not only its sign
		t.set(copyVector, o[0], o[3])
		t.update("bsl", o[2], o[1], o[3])
	case opcode == "VPERMILPS": // by the places of bytes
		t.set("VTBL V%v.B16, [V%v.B16], V%v.B16", o...)
	case opcode == "TBL":
		t.set("VTBL V%v.B16, [V%v.B16, V%v.B16], V%v.B16", o...)
	default:
		return false
	}
	return true
}

// transfer translates moves between a vector register and memory or a general register.
func (t *translation) transfer(opcode string, o []op.Op) bool {
	switch move := moves[opcode]; {
	case move != "" && op.IsMem(o[0]):
		t.set(move+" %v, F%v", t.address(o[0]), o[1])
	case move != "" && op.IsMem(o[1]):
		t.use(move+" F%v, %v", o[0], t.address(o[1]))
	case opcode == "VBROADCASTSS" && op.IsMem(o[0]):
		t.set("VLD1R (R%v), [V%v.S4]", t.pointer(o[0]), o[1])
	case opcode == "VMOVD" && op.IsR32(o[0]):
		t.set("FMOVS R%v, F%v", o...)
	case opcode == "VMOVD" && op.IsR32(o[1]):
		t.set("FMOVS F%v, R%v", o...)
	default:
		return false
	}
	return true
}

// pickBytes looks up each byte of places among the 32 bytes at src. Where a place is beyond them, the byte is 0.
func pickBytes(src op.Mem, places vec) vec {
	// The two registers must be neighbours.
	asm.VMOVUPS(src, reg.X30)
	asm.VMOVUPS(src.Offset(16), reg.X31)
	return newVec(len(places), func(i int, dst reg.VecVirtual) {
		asm.Instruction(&ir.Instruction{Opcode: "TBL", Operands: []op.Op{places[i], reg.X30, reg.X31, dst}})
	})
}
