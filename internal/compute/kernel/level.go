package kernel

import (
	"log/slog"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"
)

//go:generate go -C ../../../tools/avo run . -dir ../../internal/compute/kernel

// The levels of assembly, which the generator numbers in the same way.
const (
	portable uint8 = iota
	avx2
	avx512
	neon
)

var levelNames = []string{portable: "portable", avx2: "avx2", avx512: "avx512", neon: "neon"}

// level and hasVNNI are read by the assembly. Every function whose name ends in Vector does as much
// of its work as suits the level, none at all for portable, and returns how much that was:
// a count, or 1 where it is all or nothing.
var (
	level   = chooseLevel(os.Getenv("PPGD_KERNEL"))
	hasVNNI = cpu.X86.HasAVX512VNNI
)

// availableLevels returns the levels that the processor has, the best last.
func availableLevels() []uint8 {
	switch x := &cpu.X86; {
	case hasAssembly && runtime.GOARCH == "arm64":
		return []uint8{portable, neon}
	case !hasAssembly || !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT:
		return []uint8{portable}
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL:
		return []uint8{portable, avx2, avx512}
	}
	return []uint8{portable, avx2}
}

// chooseLevel returns the level of a name if the processor has it, and otherwise its best.
func chooseLevel(name string) uint8 {
	available := availableLevels()
	if i := slices.Index(levelNames, name); i < 0 && name != "" {
		slog.Warn("ignoring PPGD_KERNEL", "found", name, "choices", levelNames)
	} else if slices.Contains(available, uint8(i)) {
		return uint8(i)
	}
	return available[len(available)-1]
}
