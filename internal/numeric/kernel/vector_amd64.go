//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var (
	hasVector = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasWide   = hasVector && cpu.X86.HasAVX512F
)

// pack spreads weight·row over panels, four values at a time. It moves on by first and by second in turn.
//
//go:noescape
func pack(dst *float64, row []float64, weight float64, first, second int)

// tile adds aᵀb to the 4×12 block at c, for one panel a and three panels b.
//
//go:noescape
func tile(c *float64, stride int, a, b *float64, panelLen, rows int)

// wideTile is tile for panels of eight columns, and a block of 8×24.
//
//go:noescape
func wideTile(c *float64, stride int, a, b *float64, panelLen, rows int)

// combine is Combine. It jumps to combineGo on a processor without AVX2 and FMA.
//
//go:noescape
func combine(dst, c, src []float64, at []int)

// chain is Chain. It jumps to chainGo likewise, and to wideChain where the processor and the length allow.
//
//go:noescape
func chain(dst, c, src []float64, at []int, a, b []float64)

// wideChain is chain in AVX-512, for a length that is a result of PadWide.
//
//go:noescape
func wideChain(dst, c, src []float64, at []int, a, b []float64) //nolint:unused // the assembly of chain jumps to it
