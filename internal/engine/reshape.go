package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/model"
)

// Projections returns values of z for each branch of a decoupled candidate: an
// even sample of those in its simulation, and the two extremes.
func (r *Record) Projections(c Candidate) [][]float64 {
	const samples = 3000
	f, p := c.Model.Function.(*model.Decoupled), compile(c.Model, false)
	form, stride := p.form.(*decoupled), 1+r.Data.Len()/samples
	z := make([][]float64, len(f.Branches))
	for i := range z {
		z[i] = []float64{math.Inf(1), math.Inf(-1)}
	}
	for _, t := range r.Trajectories(c) {
		for k := t.Start; k < t.Len; k++ {
			p.gather(t.frames, t.at(k))
			form.first.MulVec(form.za, form.values)
			for i, v := range form.za[:len(z)] {
				if z[i][0], z[i][1] = min(z[i][0], v), max(z[i][1], v); k%stride == 0 {
					z[i] = append(z[i], v)
				}
			}
		}
	}
	return z
}

// Reshape refits the branches of a decoupled candidate on the range that its
// simulation covers. A nil shape keeps each branch's.
func (r *Record) Reshape(c Candidate, shape *branches.Shape) Candidate {
	if c.Diverged() {
		return c
	}
	return r.With(c, branches.Refit(c.Model.Function.(*model.Decoupled), r.Projections(c), shape))
}

// With returns the candidate with another function, scored.
func (r *Record) With(c Candidate, f model.Function) Candidate {
	c.Model, c.Status = new(*c.Model), 0
	c.Model.Function = f
	return r.Rescore(c)
}

// Widen stretches the branches of a candidate over values of z that the record
// reaches and their ranges do not. The part of the old range that it does not reach stays in the fit.
func (r *Record) Widen(c Candidate) Candidate {
	f, ok := c.Model.Function.(*model.Decoupled)
	if !ok || c.Diverged() {
		return c
	}
	z, wider := r.Projections(c), false
	for i, b := range f.Branches {
		old := branches.Curve(b)
		if span := old.Hi - old.Lo; span > 0 {
			wider = wider || z[i][0] < old.Lo-0.1*span || z[i][1] > old.Hi+0.1*span
			z[i] = append(z[i], floats.Span(make([]float64, 2+len(z[i])/4), old.Lo, old.Hi)...)
		}
	}
	if !wider {
		return c
	}
	return r.Recover(r.With(c, branches.Refit(f, z, nil)))
}
