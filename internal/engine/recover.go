package engine

import (
	"math"

	"github.com/fcpd-go/fcpd/model"
)

// Recover returns c if its simulation is of any use. Otherwise it shrinks the
// nonlinear part, and then the feedback, until tuning has something to start from.
func (r *Record) Recover(c Candidate) Candidate {
	usable := func(c Candidate) bool { return c.Training < 1 && c.HeldOut < 10 }
	best := c
	for _, s := range [][2]float64{{0.8, 1}, {0.5, 1}, {0.25, 1}, {0.1, 1}, {1e-3, 1}, {1e-3, 0.99}, {1e-3, 0.95}, {1e-3, 0.8}, {1e-6, 0.5}, {1e-9, 0.1}, {1e-12, 1e-3}} {
		if usable(best) {
			break
		}
		m := c.Model.Clone()
		shrinkNonlinear(m.Function, s[0])
		shrinkFeedback(m, s[1])
		// Tuning is slow to bring back what has shrunk to nothing, so each step has to pay.
		if next := r.Score(m, c.States); next.Training+next.HeldOut < 0.9*(best.Training+best.HeldOut) {
			best = next
		}
	}
	return best
}

func shrinkNonlinear(f model.Function, factor float64) {
	for _, v := range parameters(f) {
		if v.nonlinear {
			*v.value *= factor
		}
	}
	if d, ok := f.(*model.Decoupled); ok {
		for _, b := range d.Branches {
			for i := 0; i < len(b.Coefficients) && b.Knots != nil; i++ {
				b.Coefficients[i] *= factor
			}
		}
	}
}

// shrinkFeedback scales each fed-back argument by factor to the power of its lag, which scales the poles by factor.
func shrinkFeedback(m *model.Model, factor float64) {
	w := newWiring(m)
	for _, k := range w.fedBack {
		s := math.Pow(factor, float64(min(w.taps[k].lag, 20)))
		switch f := m.Function.(type) {
		case *model.Polynomial:
			for _, row := range f.Coefficients {
				for t, e := range f.Exponents {
					row[t] *= math.Pow(s, float64(e[k]))
				}
			}
		case *model.Decoupled:
			for i := range f.V[k] {
				f.V[k][i] *= s
			}
			for _, row := range f.Linear {
				row[k] *= s
			}
		}
	}
}
