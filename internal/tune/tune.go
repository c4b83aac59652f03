package tune

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/simulator"
)

// Settings says how to tune.
type Settings struct {
	Steps int
	// Ridge is the strength of the penalty on nonlinear coefficients and on the bends of splines.
	// Nil means what the errors call for: more if they are large, few or correlated.
	Ridge *float64
	// Tolerance is the relative fall in cost that counts as progress. Zero means 5e-4.
	Tolerance float64
	// NearMinimum says that the start has been tuned on other rows of the record, so that one slow step may end the run.
	NearMinimum bool
	// Geodesic bends the steps along a curved valley, as [lm.Curved] describes. A step then takes a third longer.
	Geodesic bool
	// Trend fits a drift of each output along.
	Trend bool
	// Work, if not nil, has the work of each run added to it, as [StepWork] counts it.
	Work *atomic.Int64

	most int // the steps before the settings were made brief, which a race does not pass
}

// Brief returns the settings with at most so many steps, and another tolerance.
func (s Settings) Brief(steps int, tolerance float64) Settings {
	s.most = max(s.most, s.Steps)
	s.Steps, s.Tolerance = min(s.Steps, steps), tolerance
	return s
}

const (
	usualTolerance = 5e-4
	// The first damping of a new run, and the most that a run passes to the next.
	firstDamping, mostDamping = 1e-4, 1e-2
	// renewal is the factor by which the cost may fall before the penalties, which follow the error, are set anew.
	renewal = 4
	// mostNoise bounds the noise that a poor start is taken to have.
	mostNoise = 0.1
	// roundingCost is a mean squared error that is nothing but rounding.
	roundingCost = 1e-27
)

// Run lowers the error of a candidate on the record.
func Run(ctx context.Context, r *criterion.Record, c Candidate, s Settings) Candidate {
	if s.Steps == 0 || progress.Over(ctx) {
		return c
	}
	p := newProblem(ctx, r, c, s.Trend)
	if p == nil {
		return c
	}
	if s.Geodesic {
		p.assembler.keepRows()
	}
	p.work.damping = min(cmp.Or(c.damping, firstDamping), mostDamping)
	p.round(s)
	for p.work.Status == lm.Stopped && !progress.Over(ctx) {
		rest := s
		rest.Steps -= p.work.Steps - c.Steps
		p.round(rest)
	}
	if s.Work != nil {
		s.Work.Add(int64(p.work.Steps-c.Steps) * StepWork(r, p.assembler.layout.Width(0)))
	}
	return p.candidate()
}

// setPrior sets the penalties that the present errors call for. The nonlinear terms together are
// expected to carry about the outputs' power, and the errors weigh against that for what they are worth.
func (p *problem) setPrior(ridge *float64) {
	count := p.record.Count(p.work.Model.MaxLag())
	noise, shrunk := math.Sqrt(p.current.data/count), float64(p.shrunk())
	independent := count / criterion.Redundancy(p.record.Errors(p.current.runs))
	p.work.Ridge = *cmp.Or(ridge, p.work.FixedRidge, new(shrunk*noise*noise/independent))
	p.penalize(min(shrunk, 1)*p.work.Ridge, min(noise, mostNoise))
}

// round tunes with one set of penalties.
func (p *problem) round(s Settings) {
	count, before := p.record.Count(p.work.Model.MaxLag()), p.current.data
	p.setPrior(s.Ridge)
	settings := lm.Settings{MaxSteps: s.Steps, Floor: roundingCost * count, Damping: p.work.damping}
	settings.Tolerance = cmp.Or(s.Tolerance, usualTolerance)
	settings.NearMinimum = s.NearMinimum
	settings.Monitor = func(lm.Result) bool {
		progress.Step(p.ctx, math.Sqrt(p.current.data/count))
		return renewal*p.current.data > before && !progress.OutOfTime(p.ctx)
	}
	res := lm.Minimize(p.ctx, p, p.current.cost, settings)
	p.work.Steps += res.Steps
	p.work.Status, p.work.damping = res.Status, min(res.Damping, mostDamping)
}

// Solve takes one nearly undamped step. That solves a problem which is linear in the unknowns that have an effect.
func Solve(ctx context.Context, r *criterion.Record, c Candidate) Candidate {
	const damping = 1e-9
	p := newProblem(ctx, r, c, false)
	if p == nil {
		return c
	}
	lm.Minimize(ctx, p, p.current.cost, lm.Settings{MaxSteps: 1, Damping: damping})
	return p.candidate()
}

// CheckSize refuses a model that has too many parameters to tune.
func CheckSize(parameters int) error {
	if parameters > limit.Tuned {
		return fmt.Errorf("tuning would move %d parameters; the limit is %d; lower the degree or the order",
			parameters, limit.Tuned)
	}
	return nil
}

// StepWork estimates the arithmetic of one step, in multiplications, for so many parameters that act on an output.
func StepWork(r *criterion.Record, parameters int) int64 {
	const overhead = 100 // what the recursion costs, in parameters
	width := int64(parameters + overhead)
	return int64(r.Data.Len()*len(r.Outputs)) * width * width
}

// StepBudget returns the number of steps that take a few seconds' worth of arithmetic.
// It counts and does not time, so results repeat.
func StepBudget(r *criterion.Record, c Candidate) int {
	const work, leastSteps = 2e11, 4
	layout := simulator.NewLayout(c.Model, form.Free(c.Model.Function, c.Held), 0)
	return leastSteps + int(work/StepWork(r, layout.Width(0)))
}
