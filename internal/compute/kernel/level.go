package kernel

import (
	"log/slog"
	"os"
	"slices"

	"golang.org/x/sys/cpu"
)

//go:generate go -C ../../../tools/avo run . -dir ../../internal/compute/kernel

// The levels of assembly, which the generator numbers in the same way.
const (
	portable uint8 = iota
	avx2
	avx512
)

var levelNames = []string{portable: "portable", avx2: "avx2", avx512: "avx512"}

// level and hasVNNI are read by the assembly. Every function whose name ends in Vector does as much
// of its work as suits the level, none at all for portable, and returns how much that was:
// a count, or 1 where it is all or nothing.
var (
	level   = chooseLevel(os.Getenv("PPGD_KERNEL"))
	hasVNNI = cpu.X86.HasAVX512VNNI
)

func bestLevel() uint8 {
	switch x := &cpu.X86; {
	case !hasAssembly || !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT:
		return portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL:
		return avx512
	}
	return avx2
}

// chooseLevel returns the best level that the processor has, up to the one that limit names.
func chooseLevel(limit string) uint8 {
	if i := slices.Index(levelNames, limit); i >= 0 {
		return min(uint8(i), bestLevel())
	}
	if limit != "" {
		slog.Warn("ignoring PPGD_KERNEL", "found", limit, "choices", levelNames)
	}
	return bestLevel()
}
