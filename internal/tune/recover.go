package tune

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/model"
)

// shrinkings go from a little less bending to hardly any dynamics at all.
var shrinkings = []struct{ nonlinear, feedback float64 }{
	{0.8, 1}, {0.5, 1}, {0.25, 1}, {0.1, 1}, {1e-3, 1},
	{1e-3, 0.99}, {1e-3, 0.95}, {1e-3, 0.8}, {1e-6, 0.5}, {1e-9, 0.1}, {1e-12, 1e-3},
}

// Recover returns c if its simulation beats a constant. Otherwise it shrinks the
// nonlinear part, and then the feedback, until tuning has something to start from.
func Recover(r *criterion.Record, c Candidate) Candidate {
	// Tuning is slow to bring back what has shrunk to nothing, so each step has to pay.
	const gain = 0.9
	best := c
	for _, s := range shrinkings {
		if best.Error < 1 {
			break
		}
		shrunk := c
		shrunk.Model = c.Model.Clone()
		form.Of(shrunk.Model.Function).ScaleNonlinear(s.nonlinear)
		shrinkFeedback(shrunk.Model, s.feedback)
		shrunk = Score(r, shrunk)
		if shrunk.Error < gain*best.Error {
			best = shrunk
		}
	}
	return best
}

// shrinkFeedback scales each fed-back argument by factor to the power of its lag,
// which scales the poles by factor. An integrator stays one.
func shrinkFeedback(m *model.Model, factor float64) {
	const longestLag = 20 // whose power is still a number
	f, integrators := form.Of(m.Function), form.Integrators(m)
	for k := range m.States {
		if !slices.Contains(integrators, k) {
			f.ScaleArgument(k, factor)
		}
	}
	for k, regressor := range m.Regressors {
		if slices.Contains(m.Outputs, regressor.Signal) {
			f.ScaleArgument(k, math.Pow(factor, float64(min(regressor.Lag, longestLag))))
		}
	}
}
