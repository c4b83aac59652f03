package decouple

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
)

// fcpd minimises the paper's objective (section 3.2),
//
//	‖J − ⟦W, V, F_C∘G⟧‖² + λ·Σᵢ ‖h_Lᵢ/rms(h_Lᵢ) − h_Rᵢ/rms(h_Rᵢ)‖²
//
// The paper alternates between W, V and G. That stalls, because a new V reorders
// the points and makes the old G rough. Here each trial (W, V) gets its own G
// update, and the steps are damped Gauss-Newton steps with G eliminated.
type fcpd struct {
	tensor  *tensor
	filters []filter // that have to fit the tensor
	lambda  float64
	// weights are the inverse rms values. They stay fixed during a step, which keeps the G update linear.
	weights        [][2]float64
	current, trial iterate
}

type iterate struct {
	directions
	grids     []*grid
	z         [][]float64 // in the points' own order
	slopes    [][]float64
	h         [][]float64 // the mean over the filters
	residual  [][]float64
	fit, cost float64 // without and with the penalty
}

func newFCPD(t *tensor, method Method, lambda float64, start directions) *fcpd {
	f := &fcpd{tensor: t, filters: []filter{central}, lambda: lambda, weights: slices.Repeat([][2]float64{{1, 1}}, len(start.w))}
	if method == MethodImplicit {
		f.filters, f.lambda = []filter{left, central, right}, 0
	}
	f.trial = f.solve(start)
	f.Accept()
	return f
}

// minimize runs with the given λ from where the last run ended.
func (f *fcpd) minimize(ctx context.Context, lambda float64, steps int) factorization {
	if len(f.filters) == 1 {
		f.lambda = lambda
	}
	f.trial = f.solve(f.current.directions)
	lm.Minimize(ctx, f, f.Accept(), lm.Settings{MaxSteps: steps, Tolerance: 0.02, Floor: 1e-20, Damping: 1e-2})
	return f.factorization()
}

func (f *fcpd) factorization() factorization {
	it := &f.current
	out := factorization{directions: it.directions, lambda: f.lambda, err: math.Sqrt(it.fit / float64(f.tensor.points()))}
	for i, g := range it.grids {
		values := g.integrate(it.slopes[i])
		floats.Scale(f.tensor.scale, values)
		out.z, out.g = append(out.z, g.z), append(out.g, values)
	}
	return out
}

// solve runs the G update for the given directions.
func (f *fcpd) solve(d directions) iterate {
	t, slabs := f.tensor, d.slabs()
	it := iterate{directions: d, h: linalg.Zeros(len(slabs), t.points())}
	var projected [][]float64
	for i, v := range d.v {
		z := combine(v, t.p)
		it.z, it.grids, projected = append(it.z, z), append(it.grids, newGrid(z)), append(projected, combine(slabs[i], t.j))
	}
	it.slopes = newUpdate(it.grids, f.filters, inner(slabs), f.lambda, f.weights).solve(projected, 1e-7)
	share, h := 1/float64(len(f.filters)), linalg.Zeros(len(slabs), t.points())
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
func (f *fcpd) penalty(it *iterate, renew bool) float64 {
	// Without a floor, the penalty on a small branch would grow as it shrinks, until nothing is left.
	const leastRMS = 0.01
	h := linalg.Zeros(2, f.tensor.points())
	var sum float64
	for i, g := range it.grids {
		for side, filter := range []filter{left, right} {
			if g.apply(h[side], filter, it.slopes[i]); renew {
				f.weights[i][side] = 1 / math.Sqrt(leastRMS*leastRMS+squares(h[side:side+1])/float64(len(g.z)))
			}
			floats.Scale(f.weights[i][side], h[side])
		}
		floats.Sub(h[0], h[1])
		sum += squares(h[:1])
	}
	return f.lambda * sum
}

func (f *fcpd) Try(step []float64) float64 {
	d := directions{linalg.Clone(f.current.w), linalg.Clone(f.current.v)}
	for i := range d.w {
		for _, x := range [][]float64{d.w[i], d.v[i]} {
			floats.Add(x, step[:len(x)])
			step = step[len(x):]
		}
		if step = step[stepBasis:]; !linalg.Finite(d.v[i]...) || !linalg.Finite(d.w[i]...) {
			return math.Inf(1)
		}
	}
	d.normalize()
	f.trial = f.solve(d)
	return f.trial.cost
}

func (f *fcpd) Accept() float64 {
	f.current = f.trial
	f.current.cost = f.current.fit + f.penalty(&f.current, true)
	return f.current.cost
}

// stepBasis is the number of cubic B-splines in which G is eliminated, for the step alone.
const stepBasis = 8

// Linearize lets each point slide along its branch as V moves: ∂hᵢ/∂vᵢ = hᵢ′(zᵢ)·p,
// with hᵢ′ from a smooth fit of H.
func (f *fcpd) Linearize() lm.Normal {
	t, it := f.tensor, &f.current
	var s system
	smooth := make([]curve.Curve, len(it.w))
	for i, w := range it.w {
		smooth[i] = curve.Spline(3, stepBasis-4, it.grids[i].z)
		smooth[i].Fit(it.z[i], it.h[i])
		slab, h := s.addDirection(outer(w, it.v[i])), s.addFeatures(1+t.m+stepBasis)
		for a := range t.n {
			s.addUnknown(false, term{s.addDirection(outer(unit(t.n, a), it.v[i])), h})
		}
		for l := range t.m {
			s.addUnknown(false, term{s.addDirection(outer(w, unit(t.m, l))), h}, term{slab, h + 1 + l})
		}
		for b := range stepBasis {
			s.addUnknown(true, term{slab, h + 1 + t.m + b})
		}
	}
	var basis, slopes [curve.MaxOrder]float64
	return s.normal(it.residual, func(row []float64, k int) {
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
