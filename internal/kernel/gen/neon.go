package main

// avo knows only amd64. For NEON a kernel is therefore described in the 128-bit forms of amd64's
// instructions, four registers to a Vec, and each instruction is then translated while its registers
// are still virtual. The translations are ir.Instructions too, whose Opcode is a format for their
// operands, so that avo's passes allocate their registers: amd64's 16 general ones become R0 to R15,
// and its 32 vector ones V0 to V31. R18, which Apple reserves, is never touched.

import (
	"fmt"
	mathbits "math/bits"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A translation is a function in arm64's instructions, as far as it has got.
type translation struct {
	*ir.Function
	compared bool // whether the last instruction was a comparison
}

func translate(f *ir.Function) (*ir.Function, error) {
	t := translation{Function: ir.NewFunction(f.Name)}
	t.Signature, t.LocalSize = f.Signature, f.LocalSize
	for _, node := range f.Nodes {
		i, ok := node.(*ir.Instruction)
		if !ok {
			t.AddNode(node)
			t.compared = false
			continue
		}
		if i.IsConditional && !t.compared {
			return nil, fmt.Errorf("%s does not follow a comparison", i.Opcode)
		}
		if !t.jump(i) && !t.scalar(i.Opcode, i.Operands) && !t.vector(i.Opcode, slices.Clone(i.Operands)) {
			return nil, fmt.Errorf("%s has no translation to arm64", i.Opcode)
		}
		t.compared = strings.HasPrefix(i.Opcode, "CMP") || strings.Contains(i.Opcode, "TEST")
	}
	return t.Function, nil
}

// add appends an instruction that reads its first operands and writes its last ones.
func (t *translation) add(format string, reads, writes int, operands []op.Op) {
	operands = slices.Clone(operands)
	for i, o := range operands {
		if r, ok := o.(reg.GP); ok {
			operands[i] = r.As64()
		}
	}
	t.AddInstruction(&ir.Instruction{
		Opcode: format, Operands: operands,
		Inputs: slices.Clone(operands[:reads]), Outputs: slices.Clone(operands[len(operands)-writes:]),
	})
}

// An instruction sets its last operand, updates it, or only uses it.

func (t *translation) set(format string, o ...op.Op)    { t.add(format, len(o)-1, 1, o) }
func (t *translation) update(format string, o ...op.Op) { t.add(format, len(o), 1, o) }
func (t *translation) use(format string, o ...op.Op)    { t.add(format, len(o), 0, o) }

var jumps = map[string]string{
	"JMP": "B %v", "JEQ": "BEQ %v", "JNE": "BNE %v", "JLT": "BLT %v", "JLE": "BLE %v", "JGT": "BGT %v", "JGE": "BGE %v", "RET": "RET",
}

func (t *translation) jump(i *ir.Instruction) bool {
	format, found := jumps[i.Opcode]
	if found {
		t.AddInstruction(&ir.Instruction{
			Opcode: format, Operands: i.Operands, IsBranch: i.IsBranch, IsConditional: i.IsConditional, IsTerminal: i.IsTerminal,
		})
	}
	return found
}

// address removes the index from an address.
func (t *translation) address(o op.Op) op.Mem {
	m := o.(op.Mem)
	if m.Index == nil {
		return m
	}
	sum := asm.GP64()
	t.set("ADD R%v<<%v, R%v, R%v", m.Index, op.U8(mathbits.TrailingZeros8(m.Scale)), t.pointer(op.Mem{Base: m.Base, Symbol: m.Symbol}), sum)
	return op.Mem{Base: sum, Disp: m.Disp}
}

// pointer returns a register that holds an address.
func (t *translation) pointer(o op.Op) reg.Register {
	m := t.address(o)
	if m.Disp == 0 && m.Base.Kind() == reg.KindGP {
		return m.Base
	}
	r := asm.GP64()
	t.set("MOVD $%v, R%v", m, r)
	return r
}

// integer returns a register that holds an operand. One in memory is read with load.
func (t *translation) integer(load string, o op.Op) op.Op {
	r := asm.GP64()
	switch o.(type) {
	case reg.Register:
		return o
	case op.Mem:
		t.set(load+" %v, R%v", t.address(o), r)
	default:
		t.set("MOVD $%v, R%v", o, r)
	}
	return r
}

// source is integer, but leaves a constant as it is, and returns the format of the result too.
func (t *translation) source(load string, o op.Op) (string, op.Op) {
	if op.IsRegister(o) || op.IsMem(o) {
		return " R%v", t.integer(load, o)
	}
	return " $%v", o
}

var (
	arithmetic = map[string]string{"ADDQ": "ADD", "SUBQ": "SUB", "ANDQ": "AND", "SHLQ": "LSL", "SHRQ": "LSR", "XORQ": "EOR"}
	inPlace    = map[string]string{"INCQ": "ADD $1, R%[1]v", "DECQ": "SUB $1, R%[1]v", "NEGQ": "NEG R%[1]v, R%[1]v"}
	loads      = map[string]string{"MOVQ": "MOVD", "MOVLQSX": "MOVW", "CMPQ": "MOVD", "CMPL": "MOVW", "CMPB": "MOVB"}
)

func (t *translation) scalar(opcode string, o []op.Op) bool {
	switch load := loads[opcode]; {
	case opcode == "XORQ" && o[0] == o[1]:
		t.set("MOVD ZR, R%v", o[1])
	case arithmetic[opcode] != "" && op.IsRegister(o[1]):
		format, x := t.source("MOVD", o[0])
		t.update(arithmetic[opcode]+format+", R%v", x, o[1])
	case inPlace[opcode] != "" && op.IsRegister(o[0]):
		t.update(inPlace[opcode], o[0])
	case opcode == "IMULQ" && len(o) == 2:
		t.update("MUL R%v, R%v", t.integer("MOVD", o[0]), o[1])
	case opcode == "IMUL3Q":
		if size := uint32(o[0].(op.U32)); size&(size-1) == 0 {
			t.set("LSL $%v, R%v, R%v", op.U8(mathbits.TrailingZeros32(size)), t.integer("MOVD", o[1]), o[2])
		} else {
			t.set("MUL R%v, R%v, R%v", t.integer("MOVD", o[0]), t.integer("MOVD", o[1]), o[2])
		}
	case opcode == "LEAQ":
		t.set(copyInteger, t.pointer(o[0]), o[1])
	case opcode == "MOVQ" && op.IsMem(o[1]):
		t.use("MOVD R%v, %v", t.integer(load, o[0]), t.address(o[1]))
	case opcode == "MOVQ", opcode == "MOVLQSX" && op.IsMem(o[0]):
		t.set(copyInteger, t.integer(load, o[0]), o[1])
	case opcode == "CMPQ", strings.HasPrefix(opcode, "CMP") && load != "" && op.IsMem(o[0]) && !op.IsRegister(o[1]):
		format, y := t.source(load, o[1])
		t.use("CMP"+format+", R%v", y, t.integer(load, o[0]))
	case opcode == "TESTQ":
		t.use("TST R%v, R%v", t.integer("MOVD", o[0]), t.integer("MOVD", o[1]))
	case opcode == "PREFETCHT0":
		t.use("PRFM (R%v), PLDL1KEEP", t.pointer(o[0]))
	default:
		return false
	}
	return true
}
