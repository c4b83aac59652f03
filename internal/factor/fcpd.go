package factor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
)

// FCPD minimises the paper's objective (section 3.2),
//
//	‖J − ⟦W, V, F_C∘G⟧‖² + λ·Σᵢ ‖h_Lᵢ/rms(h_Lᵢ) − h_Rᵢ/rms(h_Rᵢ)‖²
//
// The paper alternates between W, V and G. That stalls, because a new V reorders
// the points and makes the old G rough. Here each trial (W, V) gets its own G
// update, and the steps are damped Gauss-Newton steps with G eliminated.
type FCPD struct {
	ctx     context.Context
	tensor  *Tensor
	filters []filter // that have to fit the tensor
	lambda  float64
	// weights are the inverse rms values. They stay fixed during a step, which keeps the G update linear.
	weights        [][2]float64
	current, trial iterate
}

type iterate struct {
	Directions
	grids     []*grid
	z         [][]float64 // in the points' own order
	slopes    [][]float64
	h         [][]float64 // the mean over the filters
	residual  [][]float64
	fit, cost float64 // without and with the penalty
}

// NewFCPD starts from some directions. The implicit variant has no λ: each of the three filters has to fit the tensor.
func NewFCPD(ctx context.Context, t *Tensor, implicit bool, lambda float64, start Directions) *FCPD {
	f := &FCPD{ctx: ctx, tensor: t, filters: []filter{central}, lambda: lambda,
		weights: slices.Repeat([][2]float64{{1, 1}}, len(start.W))}
	if implicit {
		f.filters, f.lambda = []filter{left, central, right}, 0
	}
	f.trial = f.solve(start)
	f.Accept()
	return f
}

// Minimize runs with the given λ from where the last run ended.
func (f *FCPD) Minimize(lambda float64, steps int) Factorization {
	if len(f.filters) == 1 {
		f.lambda = lambda
	}
	f.trial = f.solve(f.current.Directions)
	// The refinements that follow make a close solution exact.
	settings := lm.Settings{MaxSteps: steps, Tolerance: 0.02, Floor: 1e-20, Damping: 1e-2}
	lm.Minimize(f.ctx, f, f.Accept(), settings)
	return f.factorization()
}

func (f *FCPD) factorization() Factorization {
	it := &f.current
	out := Factorization{Directions: it.Directions, Lambda: f.lambda,
		Error: math.Sqrt(it.fit / float64(f.tensor.Points()))}
	for i, g := range it.grids {
		values := g.integrate(it.slopes[i])
		floats.Scale(f.tensor.scale, values)
		out.Z, out.G = append(out.Z, g.z), append(out.G, values)
	}
	return out
}

// solve runs the G update for the given directions.
func (f *FCPD) solve(d Directions) iterate {
	t, slabs := f.tensor, d.slabs()
	it := iterate{Directions: d, h: linalg.Zeros(len(slabs), t.Points())}
	var projected [][]float64
	for i, v := range d.V {
		z := linalg.Combine(v, t.p)
		it.z, it.grids, projected = append(it.z, z), append(it.grids, newGrid(z)), append(projected,
			linalg.Combine(slabs[i], t.j))
	}
	it.slopes = newUpdate(it.grids, f.filters, linalg.Inner(slabs), f.lambda, f.weights).solve(f.ctx, projected)
	share, h := 1/float64(len(f.filters)), linalg.Zeros(len(slabs), t.Points())
	for _, filter := range f.filters {
		for i, g := range it.grids {
			g.apply(h[i], filter, it.slopes[i])
			floats.AddScaled(it.h[i], share, h[i])
		}
		residual, fit := t.residual(slabs, h)
		it.residual, it.fit = residual, it.fit+share*fit
	}
	if len(f.filters) > 1 {
		it.residual, _ = t.residual(slabs, it.h)
	}
	it.cost = it.fit + f.penalty(&it, false)
	return it
}

// penalty returns the smoothness term. With renew it first sets the weights from the iterate.
func (f *FCPD) penalty(it *iterate, renew bool) float64 {
	// Without a floor, the penalty on a small branch would grow as it shrinks, until nothing is left.
	const leastRMS = 0.01
	h := linalg.Zeros(2, f.tensor.Points())
	var sum float64
	for i, g := range it.grids {
		for side, filter := range []filter{left, right} {
			g.apply(h[side], filter, it.slopes[i])
			if renew {
				f.weights[i][side] = 1 / math.Sqrt(leastRMS*leastRMS+linalg.Squares(h[side:side+1])/float64(len(g.z)))
			}
			floats.Scale(f.weights[i][side], h[side])
		}
		floats.Sub(h[0], h[1])
		sum += linalg.Squares(h[:1])
	}
	return f.lambda * sum
}

// Try implements [lm.Problem].
func (f *FCPD) Try(step []float64) float64 {
	d := Directions{linalg.Clone(f.current.W), linalg.Clone(f.current.V)}
	for i := range d.W {
		for _, x := range [][]float64{d.W[i], d.V[i]} {
			floats.Add(x, step[:len(x)])
			step = step[len(x):]
		}
		step = step[stepBasis:]
		if !linalg.Finite(d.V[i]...) || !linalg.Finite(d.W[i]...) {
			return math.Inf(1)
		}
	}
	d.Normalize()
	f.trial = f.solve(d)
	return f.trial.cost
}

// Accept implements [lm.Problem].
func (f *FCPD) Accept() float64 {
	f.current = f.trial
	f.current.cost = f.current.fit + f.penalty(&f.current, true)
	return f.current.cost
}

// stepBasis is the number of cubic B-splines in which G is eliminated, for the step alone.
const stepBasis, cubic = 8, 3

// Linearize lets each point slide along its branch as V moves: ∂hᵢ/∂vᵢ = hᵢ′(zᵢ)·p,
// with hᵢ′ from a smooth fit of H.
func (f *FCPD) Linearize() lm.Normal {
	t, it := f.tensor, &f.current
	var s System
	smooth := make([]curve.Curve, len(it.W))
	for i, w := range it.W {
		smooth[i] = curve.BSplines{}.Zero(cubic, stepBasis-cubic-1, it.grids[i].z)
		smooth[i].Fit(it.z[i], it.h[i])
		slab, h := s.AddDirection(outer(w, it.V[i])), s.AddFeatures(1+t.m+stepBasis)
		for a := range t.n {
			s.AddUnknown(false, Term{s.AddDirection(outer(linalg.Unit(t.n, a), it.V[i])), h})
		}
		for l := range t.m {
			s.AddUnknown(false, Term{s.AddDirection(outer(w, linalg.Unit(t.m, l))), h}, Term{slab, h + 1 + l})
		}
		for b := range stepBasis {
			s.AddUnknown(true, Term{slab, h + 1 + t.m + b})
		}
	}
	var basis, slopes [curve.MaxOrder]float64
	return s.Normal(it.residual, func(row []float64, k int) {
		for i := range smooth {
			first, n := smooth[i].Basis(&basis, &slopes, it.z[i][k])
			bend := floats.Dot(smooth[i].Coef[first:][:n], slopes[:n])
			row[0] = it.h[i][k]
			for l, p := range t.p {
				row[1+l] = bend * p[k]
			}
			copy(row[1+t.m+first:], basis[:n])
			row = row[1+t.m+stepBasis:]
		}
	})
}
