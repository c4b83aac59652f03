package tune

import (
	"math"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

// Branches returns the function and the mask of a decoupled candidate.
func (c Candidate) Branches() branches.Set {
	return branches.Set{Decoupled: c.Model.Function.(*model.Decoupled), Held: c.Held}
}

// BranchCount returns the number of a candidate's branches, which is zero for any other form of function.
func (c Candidate) BranchCount() int {
	if f, ok := c.Model.Function.(*model.Decoupled); ok {
		return len(f.Branches)
	}
	return 0
}

// Shape returns the shape of the branches of a candidate that has some.
func (c Candidate) Shape() branches.Shape { return branches.ShapeOf(c.Branches().Branches[0]) }

// WithBranches returns the candidate with other branches, scored.
func WithBranches(r *criterion.Record, c Candidate, s branches.Set) Candidate {
	return With(r, c, s.Decoupled, s.Held)
}

// Projections returns values of z for each branch of a decoupled candidate: the
// two extremes in its simulation, and an even sample of the rest.
func Projections(r *criterion.Record, c Candidate) [][]float64 {
	const samples = 1500
	f, stride := c.Branches(), 1+r.Data.Len()/samples
	runs := Runs(r, c)
	return parallel.Map(len(f.Branches), func(i int) []float64 {
		z := []float64{math.Inf(1), math.Inf(-1)}
		for _, run := range runs {
			for k, v := range run.Projection(linalg.Column(f.V, i)) {
				z[0] = min(z[0], v)
				z[1] = max(z[1], v)
				if (run.Start+k)%stride == 0 {
					z = append(z, v)
				}
			}
		}
		return z
	})
}

// Reshape refits the branches of a decoupled candidate, in a shape, on the range that its simulation covers.
func Reshape(r *criterion.Record, c Candidate, shape branches.Shape) Candidate {
	if c.Diverged() {
		return c
	}
	return WithBranches(r, c, c.Branches().Refit(Projections(r, c), shape))
}

// Widen stretches the branches of a candidate over values of z that the record reaches and their ranges do not.
func Widen(r *criterion.Record, c Candidate) Candidate {
	if _, ok := c.Model.Function.(*model.Decoupled); !ok || c.Diverged() {
		return c
	}
	return Recover(r, WithBranches(r, c, c.Branches().Widen(Projections(r, c))))
}

// WithOutside returns a decoupled candidate with another continuation of its branches, scored.
func WithOutside(r *criterion.Record, c Candidate, outside model.Outside) Candidate {
	f := c.Branches().Clone()
	for i := range f.Branches {
		f.Branches[i].Outside = outside
	}
	return With(r, c, f, c.Held)
}

// RangeOnData sets the range of polynomial branches that extend, which changes no value, to where the data lies.
func RangeOnData(r *criterion.Record, c Candidate) Candidate {
	f := c.Branches().Clone()
	if b := f.Branches[0]; b.Knots != nil || b.Outside != model.OutsideExtend || c.Diverged() {
		return c
	}
	for i, z := range Projections(r, c) {
		line := branches.Shape{Degree: 1}.On(z)
		f.Branches[i].Range = &model.Range{Lo: line.Lo, Hi: line.Hi}
	}
	c.Model = new(*c.Model)
	c.Model.Function = f
	return c
}
