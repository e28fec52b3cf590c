// Command gen writes the assembly of package kernel, whose folder is its one argument.
//
// Each kernel is described once, in the vector language of vec.go, and emitted through avo for
// every instruction set; neon.go carries it on to arm64. It is a module of its own so that the
// product does not depend on avo.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// A kernel is the description of one assembly function.
type kernel struct {
	name, params string
	body         func()
}

var kernels = slices.Concat(linearKernels, matrixKernels, elementKernels, siteKernels, randomKernels, slopeKernels, pickKernels)

// A target is an instruction set.
type target struct {
	name      string
	parts     int // registers to a Vec
	registers int
}

var (
	avx512 = target{"AVX512", 1, 32}
	avx2   = target{"AVX2", 2, 16}
	neon   = target{"NEON", 4, 32}
)

// The file being written, and its instruction set.
var (
	asm *build.Context
	set target
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: gen FOLDER")
	}
	if err := generate(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func generate(folder string) error {
	if err := readDeclarations(folder); err != nil {
		return err
	}
	for name, write := range map[string]func() ([]byte, error){
		"avx512_amd64.s":  func() ([]byte, error) { return assemble(avx512) },
		"avx2_amd64.s":    func() ([]byte, error) { return assemble(avx2) },
		"neon_arm64.s":    func() ([]byte, error) { return assemble(neon) },
		"vector_amd64.go": func() ([]byte, error) { return goFile(amd64Dispatchers) },
		"vector_arm64.go": func() ([]byte, error) { return goFile(arm64Dispatchers) },
		"vector_other.go": func() ([]byte, error) { return goFile(placeholders) },
	} {
		text, err := write()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if err := os.WriteFile(filepath.Join(folder, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func assemble(t target) ([]byte, error) {
	asm, set = build.NewContext(), t
	startPool()
	for _, k := range kernels {
		if err := function(k); err != nil {
			return nil, err
		}
	}
	file, err := asm.Result()
	if err != nil {
		return nil, err
	}
	if t == neon {
		return printNEON(file)
	}
	// One function at a time, since avo's errors do not say where they arose.
	failures := []error{pass.IncludeTextFlagHeader(file)}
	compile := pass.Concat(pass.InstructionPass(dropFalseInputs), pass.Compile, pass.FunctionPass(checkRegisters))
	for _, f := range file.Functions() {
		if err := compile.Execute(&ir.File{Sections: []ir.Section{f}}); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", f.Name, err))
		}
	}
	if err := errors.Join(failures...); err != nil {
		return nil, err
	}
	return printer.NewGoAsm(printer.Config{Name: "gen"}).Print(file)
}

// dropFalseInputs tells avo that a blend, or the xor that zeroes a register, does not read its
// destination, which would otherwise be kept from the start of the function.
func dropFalseInputs(i *ir.Instruction) error {
	if i.Opcode == "VBLENDMPS" || i.Opcode == "VXORPS" {
		i.Inputs = slices.DeleteFunc(slices.Clone(i.Inputs), func(in operand.Op) bool { return in == i.Outputs[0] })
		i.CancellingInputs = false
	}
	return nil
}

// checkRegisters is needed because avo will hand out the upper 16 vector registers in any function,
// and they exist only with AVX-512.
func checkRegisters(f *ir.Function) error {
	for _, id := range f.Allocation {
		if id.Kind() == reg.KindVector && int(id.Index()) >= set.registers {
			return fmt.Errorf("needs more than %d vector registers", set.registers)
		}
	}
	return nil
}
