//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var hasVector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// pack spreads weight·row over panels that lie panelLen values apart.
//
//go:noescape
func pack(dst *float64, row []float64, weight float64, panelLen int)

// tile adds aᵀb to the 4×12 block at c, for one panel a and three panels b.
//
//go:noescape
func tile(c *float64, stride int, a, b *float64, panelLen, rows int)

// combine is Combine. It jumps to combineGo on a processor without AVX2 and FMA.
//
//go:noescape
func combine(dst, c, src []float64, at []int)
