package tune

import (
	"math"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/model"
)

// Branches returns the function and the mask of a decoupled candidate.
func (c Candidate) Branches() branches.Set {
	return branches.Set{Decoupled: c.Model.Function.(*model.Decoupled), Held: c.Held}
}

// WithBranches returns the candidate with other branches, scored.
func WithBranches(r *criterion.Record, c Candidate, s branches.Set) Candidate {
	return With(r, c, s.Decoupled, s.Held)
}

// Projections returns values of z for each branch of a decoupled candidate: the
// two extremes in its simulation, and an even sample of the rest.
func Projections(r *criterion.Record, c Candidate) [][]float64 {
	const samples = 1500
	f, stride := c.Branches(), 1+r.Data.Len()/samples
	z := make([][]float64, len(f.Branches))
	for i := range z {
		z[i] = []float64{math.Inf(1), math.Inf(-1)}
	}
	var p []float64
	for _, run := range Runs(r, c) {
		for k := run.Start; k < run.Len; k++ {
			p = run.Arguments(p, k)
			for i := range z {
				v := f.Z(i, p)
				z[i][0], z[i][1] = min(z[i][0], v), max(z[i][1], v)
				if k%stride == 0 {
					z[i] = append(z[i], v)
				}
			}
		}
	}
	return z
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
