package lm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// valley is Rosenbrock's. It has the residuals 1−x and steepness·(x²−y), and no cost where y < −2.
type valley struct {
	steepness float64
	at, tried [2]float64
}

func (v *valley) residuals(step []float64) (along, across float64) {
	x, y := v.at[0]+step[0], v.at[1]+step[1]
	return 1 - x, v.steepness * (x*x - y)
}

// transposed returns Jᵀ times a pair of residuals.
func (v *valley) transposed(along, across float64) []float64 {
	return []float64{along - 2*v.steepness*v.at[0]*across, v.steepness * across}
}

func (v *valley) Linearize() Normal {
	first, second := v.transposed(1, -2*v.steepness*v.at[0]), v.transposed(0, v.steepness)
	return Normal{JtJ: mat.NewSymDense(2, slices.Concat(first, second)), Jtr: v.transposed(v.residuals([]float64{0, 0}))}
}

func (v *valley) Try(step []float64) float64 {
	v.tried = [2]float64{v.at[0] + step[0], v.at[1] + step[1]}
	if v.tried[1] < -2 {
		return math.NaN()
	}
	along, across := v.residuals(step)
	return along*along + across*across
}

func (v *valley) Accept() float64 {
	v.at = v.tried
	return v.Try([]float64{0, 0})
}

func TestMinimize(t *testing.T) {
	run := func(ctx context.Context, s Settings) (*valley, Result) {
		p := &valley{steepness: 10, at: [2]float64{-1.2, 1}}
		return p, Minimize(ctx, p, 24.2, s)
	}
	p, res := run(t.Context(), Settings{MaxSteps: 100, Damping: 1e-12})
	require.Equal(t, Converged, res.Status)
	require.InDeltaSlice(t, []float64{1, 1}, p.at[:], 1e-10)

	_, res = run(t.Context(), Settings{MaxSteps: 2})
	require.Equal(t, StepLimit, res.Status)
	require.Less(t, res.Cost, 24.2)

	_, res = run(t.Context(), Settings{MaxSteps: 100, Monitor: func(r Result) bool { return r.Steps < 3 }})
	require.Equal(t, Stopped, res.Status)
	require.Equal(t, 3, res.Steps)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, res = run(ctx, Settings{MaxSteps: 100})
	require.Equal(t, Stopped, res.Status)
	require.Zero(t, res.Steps)
}

// bowl has the cost 1 + (x−1)², at the current x.
type bowl struct{ at, tried float64 }

func (b *bowl) Linearize() Normal {
	return Normal{JtJ: mat.NewSymDense(1, []float64{1}), Jtr: []float64{1 - b.at}}
}

func (b *bowl) Try(step []float64) float64 {
	b.tried = b.at + step[0]
	return 1 + (b.tried-1)*(b.tried-1)
}

func (b *bowl) Accept() float64 {
	b.at = b.tried
	return b.Try([]float64{0})
}

func TestNearAMinimumOneSlowStepEndsTheSearchUnlessDampingHeldItBack(t *testing.T) {
	near := &bowl{at: 0.99}
	res := Minimize(t.Context(), near, 1.0001, Settings{MaxSteps: 50, Tolerance: 0.01, NearMinimum: true, Damping: 0.5})
	assert.Equal(t, 1, res.Steps)
	assert.Equal(t, Converged, res.Status)

	far := &bowl{}
	Minimize(t.Context(), far, 2, Settings{MaxSteps: 50, Tolerance: 0.01, NearMinimum: true, Damping: 300})
	assert.InDelta(t, 1, far.at, 0.01)
}

func TestArrowSolvesAsADenseMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	arrow, dense := NewNormal(3, 2, 5), NewNormal(10)
	for k := range 40 {
		used := [][]int{{0, 1, 2, 3, 4}, {0, 1, 2, 5, 6, 7, 8, 9}}[k%2]
		row, residual := make([]float64, 10), rng.NormFloat64()
		for a, i := range used {
			row[i] = rng.NormFloat64()
			for _, n := range []*Normal{&arrow, &dense} {
				n.Jtr[i] += row[i] * residual
				for _, j := range used[:a+1] {
					n.Add(i, j, row[i]*row[j])
				}
			}
		}
	}
	got, want, shift := make([]float64, 10), make([]float64, 10), slices.Repeat([]float64{0.1}, 10)
	require.True(t, new(arrowSolver).solve(got, &arrow, shift))
	require.True(t, new(arrowSolver).solve(want, &dense, shift))
	assert.InDeltaSlice(t, want, got, 1e-12)

	whole := NewNormal(3, 2, 5)
	for range 3 {
		whole.Accumulate(&arrow)
	}
	arrow.Complement(&whole)
	assert.InDeltaSlice(t, floats.ScaleTo(want, 2, dense.Jtr), arrow.Jtr, 1e-12)
	for i := range 10 {
		for j := range 10 {
			assert.InDelta(t, 2*dense.At(i, j), arrow.At(i, j), 1e-12)
		}
	}
}
