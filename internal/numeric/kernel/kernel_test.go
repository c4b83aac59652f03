package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func TestGramMatchesTheDenseProduct(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for width, available := range map[int]bool{0: true, lanes: hasVector, 2 * lanes: hasWide} {
		if !available {
			t.Logf("this build or processor has no vectors of %d", width)
			continue
		}
		for _, n := range []int{1, 3, 4, 13, 37, 100} {
			g := newGram(n, width)
			for _, rows := range []int{1, 63, 64, 200} {
				g.Reset()
				x := mat.NewDense(rows, Pad(n), random(rng, rows*Pad(n)))
				for k := range rows {
					g.Add(x.RawRowView(k), 0.5)
				}
				var want mat.SymDense
				want.SymOuterK(0.25, x.Slice(0, rows, 0, n).T())
				require.True(t, mat.EqualApprox(&want, g.Sum(), 1e-12), "width=%d n=%d rows=%d", width, n, rows)
			}
		}
	}
}

func TestCombineMatchesTheSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, width := range []int{4, 8, 16, 28, 124} {
		for terms := range 8 {
			src, c, at := random(rng, 500), random(rng, terms), make([]int, terms)
			want := make([]float64, width)
			for i := range at {
				at[i] = rng.IntN(len(src) - width)
				for j := range want {
					want[j] += c[i] * src[at[i]+j]
				}
			}
			for _, f := range []func(dst, c, src []float64, at []int){Combine, combineGo} {
				got := random(rng, width+1)
				guard := got[width]
				f(got[:width], c, src, at)
				require.InDeltaSlice(t, want, got[:width], 1e-13)
				require.Equal(t, guard, got[width])
			}
		}
	}
}

func TestChainAndSparseProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	draw := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		return x
	}
	for _, n := range []int{4, 8, 12, 16, 24, 44, 88} {
		c, src, at, a, b := draw(3), draw(3*n), []int{2 * n, 0, n}, draw(n), draw(n)
		got, want := make([]float64, n), make([]float64, n)
		Chain(got, c, src, at, a, b)
		plain := make([]float64, n)
		chainGo(plain, c, src, at, a, b)
		require.InDeltaSlice(t, plain, got, 1e-13)
		for i := range want {
			want[i] = a[i]*b[i] + c[0]*src[2*n+i] + c[1]*src[i] + c[2]*src[n+i]
		}
		assert.InDeltaSlice(t, want, got, 1e-13)

		m := NewMatrix(n, n)
		for i := range n {
			m.Set(i, i^1, a[i])
			want[i] = a[i] * b[i^1]
		}
		m.SkipZeros()
		m.MulVec(got, b)
		assert.InDeltaSlice(t, want, got, 1e-13)
	}
}

// The widths differ, and the padding of each row holds numbers that must not count.
func TestGramsSumTheCommonColumnsAndKeepTheOthersApart(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		common int
		widths []int
	}{{0, []int{1}}, {5, []int{7}}, {0, []int{3, 2}}, {5, []int{6, 21, 9}}, {58, []int{70, 61}}} {
		g := NewGrams(c.common, c.widths...)
		for _, rows := range []int{200, 64, 1} {
			g.Add(g.Len()-1, random(rng, Pad(slices.Max(c.widths))), 1) // which Reset has to drop
			g.Reset()
			var all []*mat.Dense
			for _, n := range c.widths {
				all = append(all, mat.NewDense(rows, Pad(n), random(rng, rows*Pad(n))))
			}
			for k := range rows {
				for which, x := range all {
					g.Add(which, x.RawRowView(k), 0.5)
				}
			}
			g.Flush()
			requireGramsOf(t, g, c.common, c.widths, all)
		}
	}
}

func requireGramsOf(t *testing.T, g *Grams, common int, widths []int, all []*mat.Dense) {
	t.Helper()
	summed := mat.NewSymDense(slices.Max(widths), nil)
	for which, n := range widths {
		var want mat.SymDense
		want.SymOuterK(0.25, all[which].T())
		for j := range n {
			for i := range j + 1 {
				summed.SetSym(i, j, summed.At(i, j)+want.At(i, j))
				if j >= common {
					require.InDelta(t, want.At(i, j), g.Border(which).At(i, j-common), 1e-12, "widths %v", widths)
				}
			}
		}
	}
	for j := range common {
		for i := range j + 1 {
			require.InDelta(t, summed.At(i, j), g.Common().At(i, j), 1e-12, "widths %v", widths)
		}
	}
}
