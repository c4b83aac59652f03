//go:build !purego

package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"
)

// assertSameBits compares a result with AVX-512 to that with AVX2. A search turns any difference into another model.
func assertSameBits(t *testing.T, compute func(rng *rand.Rand) []float64) {
	t.Helper()
	if !hasWide {
		t.Skip("this processor has no AVX-512")
	}
	wide := compute(rand.New(rand.NewPCG(1, 1)))
	hasWide = false
	defer func() { hasWide = true }()
	assert.Equal(t, compute(rand.New(rand.NewPCG(1, 1))), wide)
}

func TestChainRoundsAlikeInBothWidths(t *testing.T) {
	for n := 8; n <= 64; n += 8 {
		for terms := range 6 {
			assertSameBits(t, func(rng *rand.Rand) []float64 {
				dst := make([]float64, n)
				Chain(dst, random(rng, terms), random(rng, n+terms), rng.Perm(terms), random(rng, n), random(rng, n))
				return dst
			})
		}
	}
}

func TestGramsRoundAlikeInBothWidths(t *testing.T) {
	const common = 58
	for _, widths := range [][]int{{70}, {70, 61}, {59, 100, 64}} {
		assertSameBits(t, func(rng *rand.Rand) []float64 {
			g := NewGrams(common, widths...)
			for k := range 500 {
				which := k % len(widths)
				g.Add(which, random(rng, Pad(widths[which])), 0.3)
			}
			g.Flush()
			sums := mat.DenseCopyOf(g.Common()).RawMatrix().Data
			for which, n := range widths {
				for j := common; j < n; j++ {
					sums = append(sums, mat.Col(nil, j-common, g.Border(which))[:j+1]...)
				}
			}
			return sums
		})
	}
}
