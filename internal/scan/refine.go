package scan

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/factor"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/model"
)

// parametrize fits a basis to G, and takes the affine part from the function's values.
func (sp *space) parametrize(fz factor.Factorization, shape branches.Shape) *model.Decoupled {
	f := branches.Set{Decoupled: sp.affine()}
	for i, z := range fz.Z {
		c := shape.On(z)
		c.Fit(z, fz.G[i])
		f = f.With(branches.Direction{Values: fz.W[i]}, branches.Direction{Values: fz.V[i]}, c)
	}
	r := refinement{cloud: &sp.fit}
	return r.project(f.Decoupled, affineOnly).f
}

// refine minimises the function error by variable projection: after each step
// in W and V, everything linear is solved for.
func (sp *space) refine(ctx context.Context, f *model.Decoupled, shape branches.Shape, steps int) (*model.Decoupled,
	lm.Status) {
	const tolerance, rounding = 2e-3, 1e-29
	r := refinement{cloud: &sp.fit}
	r.current = r.project(sp.refit(f, shape).Decoupled, allLinear)
	res := lm.Minimize(ctx, &r, r.current.cost,
		lm.Settings{MaxSteps: steps, Tolerance: tolerance, Floor: rounding * sp.fit.spread})
	return r.current.f, res.Status
}

// refit lays branches of a shape over the points.
func (sp *space) refit(f *model.Decoupled, shape branches.Shape) branches.Set {
	return branches.Set{Decoupled: f}.Refit(branches.Project(f, sp.all), shape)
}

// pins lists the coefficients of branch i that the affine part stands for.
func pins(f *model.Decoupled, i int) []int {
	return new(form.Curve(f.Branches[i])).Pins(f.Linear != nil)
}

type refinement struct {
	cloud          *cloud
	current, trial fitted
}

type fitted struct {
	f           *model.Decoupled
	residual, z [][]float64
	cost        float64
}

// scope says which numbers of a function are unknown.
type scope int

const (
	affineOnly scope = iota
	allLinear        // the branches' coefficients too
	everything
)

func (r *refinement) evaluate(f *model.Decoupled) fitted {
	residual, z := r.cloud.residual(f)
	cost := linalg.Squares(residual)
	r.eachBend(f, func(i int, bend curve.Bend, weight float64) {
		cost += weight * math.Pow(floats.Dot(bend.Weights[:], f.Branches[i].Coefficients[bend.First:][:3]), 2)
	})
	return fitted{f, residual, z, cost}
}

// eachBend visits the terms of the penalty that settles a spline where few points are.
func (r *refinement) eachBend(f *model.Decoupled, visit func(i int, bend curve.Bend, weight float64)) {
	const lightness = 1e-3 // the values here have no noise
	for i, b := range f.Branches {
		w := linalg.Column(f.W, i)
		for _, bend := range new(form.Curve(b)).Bends() {
			visit(i, bend, lightness*curve.Smoothing*float64(len(r.cloud.p[0]))*floats.Dot(w, w))
		}
	}
}

// project solves for the linear unknowns of f, in place. It solves for a
// correction, so the digits that normal equations lose come back at the next call.
func (r *refinement) project(f *model.Decoupled, s scope) fitted {
	before := r.evaluate(f)
	n := r.normal(before, s)
	var solver linalg.Cholesky
	if !solver.Regularize(n.JtJ, 1e-13) {
		return before
	}
	solver.Solve(n.Jtr, n.Jtr)
	move(f, s, n.Jtr)
	return r.evaluate(f)
}

func (r *refinement) Linearize() lm.Normal { return r.normal(r.current, everything) }

func (r *refinement) Try(step []float64) float64 {
	f := r.current.f.Clone()
	move(f, everything, step)
	r.trial = r.project(f, allLinear)
	return r.trial.cost
}

func (r *refinement) Accept() float64 {
	r.current = r.trial
	return r.current.cost
}

// move adds a step to f, in the order in which normal lists the unknowns.
func move(f *model.Decoupled, s scope, step []float64) {
	add := func(x *float64) { *x, step = *x+step[0], step[1:] }
	for a := range f.Offset {
		add(&f.Offset[a])
		for l := 0; l < len(f.V) && f.Linear != nil; l++ {
			add(&f.Linear[a][l])
		}
	}
	for i := 0; i < len(f.Branches) && s > affineOnly; i++ {
		pinned := pins(f, i)
		for t := range f.Branches[i].Coefficients {
			if !slices.Contains(pinned, t) {
				add(&f.Branches[i].Coefficients[t])
			}
		}
		for _, rows := range [][][]float64{f.W, f.V} {
			for j := 0; j < len(rows) && s == everything; j++ {
				add(&rows[j][i])
			}
		}
	}
}

func (r *refinement) normal(at fitted, s scope) lm.Normal {
	f, m, n := at.f, len(at.f.V), len(at.f.W)
	var sys factor.System
	affine := 1
	if f.Linear != nil {
		affine += m
	}
	sys.AddFeatures(affine)
	for a := range n {
		sys.AddDirection(linalg.Unit(n, a))
		for l := range affine {
			sys.AddUnknown(true, factor.Term{Direction: a, Feature: l})
		}
	}
	var curves []curve.Curve
	var numbers [][]int // of the coefficients among the unknowns, or -1
	for i := 0; i < len(f.Branches) && s > affineOnly; i++ {
		curves = append(curves, form.Curve(f.Branches[i]))
		numbers = append(numbers, addBranch(&sys, f, i, s))
	}
	var basis, slopes [curve.MaxOrder]float64
	normal := sys.Normal(at.residual, func(row []float64, k int) {
		row[0] = 1
		for l, p := range r.cloud.p[:affine-1] {
			row[1+l] = p[k]
		}
		row = row[affine:]
		for i := range curves {
			c := &curves[i]
			first, count := c.Basis(&basis, &slopes, at.z[i][k])
			copy(row[first:], basis[:count])
			row = row[len(c.Coef):]
			if s == everything {
				var h float64
				for t, coef := range c.Coef[first:][:count] {
					row[0], h = row[0]+coef*basis[t], h+coef*slopes[t]
				}
				for l, p := range r.cloud.p {
					row[1+l] = h * p[k]
				}
				row = row[1+m:]
			}
		}
	})
	if s > affineOnly {
		r.addBends(normal, f, numbers)
	}
	return normal
}

// addBranch adds the unknowns of a branch, whose features are its basis, then g and g′·p.
func addBranch(s *factor.System, f *model.Decoupled, i int, sc scope) []int {
	w, coefficients, m := linalg.Column(f.W, i), f.Branches[i].Coefficients, len(f.V)
	along, basis, numbers := s.AddDirection(w), s.AddFeatures(len(coefficients)), make([]int, len(coefficients))
	for t := range coefficients {
		numbers[t] = -1
		if !slices.Contains(pins(f, i), t) {
			numbers[t] = s.AddUnknown(true, factor.Term{Direction: along, Feature: basis + t})
		}
	}
	if sc == everything {
		g := s.AddFeatures(1 + m)
		for a := range w {
			s.AddUnknown(false, factor.Term{Direction: a, Feature: g})
		}
		for l := range m {
			s.AddUnknown(false, factor.Term{Direction: along, Feature: g + 1 + l})
		}
	}
	return numbers
}

func (r *refinement) addBends(n lm.Normal, f *model.Decoupled, numbers [][]int) {
	r.eachBend(f, func(i int, bend curve.Bend, weight float64) {
		value, at := floats.Dot(bend.Weights[:], f.Branches[i].Coefficients[bend.First:][:3]),
			numbers[i][bend.First:][:3]
		for a, wa := range bend.Weights {
			for b := 0; b <= a && at[a] >= 0; b++ {
				if at[b] >= 0 {
					n.Add(at[a], at[b], weight*wa*bend.Weights[b])
				}
			}
			if at[a] >= 0 {
				n.Jtr[at[a]] -= weight * wa * value
			}
		}
	})
}
