package curve

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

// each calls check on random curves of every basis and tail, with points inside and outside their range.
func each(check func(c Curve, z float64)) {
	rng := rand.New(rand.NewPCG(1, 1))
	grid := floats.Span(make([]float64, 50), -1, 2)
	for _, tail := range []Tail{Extend, Tangent, Hold} {
		repeated := BSplines{}.Zero(3, 3, grid)
		repeated.Knots[5] = repeated.Knots[4]
		narrow := BSplines{}.Zero(2, 6, grid)
		narrow.Lo, narrow.Hi = 0, 1
		for _, c := range []Curve{Powers{}.Zero(1, 0, grid), Powers{}.Zero(5, 0, grid), BSplines{}.Zero(1, 3, grid), BSplines{}.Zero(3, 0, grid), BSplines{}.Zero(3, 7, grid), repeated, narrow} {
			c.Tail = tail
			for i := range c.Coef {
				c.Coef[i] = rng.NormFloat64()
			}
			for range 40 {
				check(c, -2+5*rng.Float64())
			}
		}
	}
}

func TestSlopesMatchFiniteDifferences(t *testing.T) {
	each(func(c Curve, z float64) {
		_, h := c.Eval(z)
		above, _ := c.Eval(z + 1e-6)
		below, _ := c.Eval(z - 1e-6)
		require.InDelta(t, (above-below)/2e-6, h, 1e-5)
	})
}

func TestPiecesAndRescaleKeepTheValues(t *testing.T) {
	each(func(c Curve, z float64) {
		want, _ := c.Eval(z)
		p := c.Pieces()
		require.InDelta(t, want, p.Value(z), 1e-10)

		c.Coef, c.Knots = slices.Clone(c.Coef), slices.Clone(c.Knots)
		c.Rescale(-2, 3)
		got, _ := c.Eval(-2 * z)
		require.InDelta(t, 3*want, got, 1e-10)
	})
}

func TestFitsRecoverACubic(t *testing.T) {
	z := floats.Span(make([]float64, 80), -1, 2)
	g := make([]float64, len(z))
	for k, x := range z {
		g[k] = x*x*x - x + 2
	}
	for _, c := range []Curve{Powers{}.Zero(3, 0, z), BSplines{}.Zero(3, 5, z)} {
		c.Fit(z, g)
		offset, tilt := c.Pin(true)
		first := c.Pins(true)[0]
		got, _ := c.Eval(0.5)
		require.InDelta(t, 1.625, got+offset+0.5*tilt, 1e-4)
		require.Equal(t, []float64{0, 0}, c.Coef[first:first+2])
	}
}

func TestSamplerGivesTheBasisWhereverItWasLast(t *testing.T) {
	each(func(c Curve, z float64) {
		functions := make([]float64, len(c.Coef))
		sampler := NewSampler(c, functions)
		for _, at := range []float64{z, 1 - z, z / 3, c.Lo, c.Hi} {
			g, h := sampler.At(at)
			wantG, wantH := c.Eval(at)
			require.InDeltaSlice(t, []float64{wantG, wantH}, []float64{g, h}, 1e-9)

			var values, slopes [MaxOrder]float64
			first, n := c.Basis(&values, &slopes, at)
			want := make([]float64, len(c.Coef))
			copy(want[first:], values[:n])
			require.InDeltaSlice(t, want, functions, 1e-9)
		}
	})
}
