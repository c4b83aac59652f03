package simulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/model"
)

// Program is a model that is ready to run. It has working memory, so it serves one goroutine.
type Program struct {
	*wiring
	form.Evaluator
	model *model.Model
}

// Compile returns the program of a model. After a change to the model's numbers it has to be reloaded.
func Compile(m *model.Model) *Program {
	p := &Program{newWiring(m), form.Of(m.Function).Evaluator(), m}
	p.Reload()
	return p
}

// Divergence is the first result of a simulation that left its limit.
type Divergence struct{ Sample, Result int }

// advance simulates the samples from from up to to, or to a divergence.
func (p *Program) advance(t *Trajectory, from, to int) (Divergence, bool) {
	at, arguments := t.at(from), p.Arguments()
	for k := from; k < to; k++ {
		p.gather(arguments, t.frames, at)
		q := t.frames[at+p.inputs:][:len(p.limits)]
		p.Eval(q)
		for j, limit := range p.limits {
			if !(math.Abs(q[j]) <= limit) {
				return Divergence{k, j}, false
			}
		}
		at += p.width
	}
	return Divergence{}, true
}

// From runs the model freely from sample start on: from the given state, or from the measured lags.
// After a divergence the trajectory ends there.
func (p *Program) From(e *datasets.Experiment, start int, state []float64) (*Trajectory, *Divergence) {
	t := newTrajectory(p.wiring, e, start)
	copy(t.State(0), state)
	if p.states == 0 && slices.ContainsFunc(e.Y, func(y []float64) bool { return floats.HasNaN(y[:t.Start]) }) {
		measured := make([]float64, len(e.Y))
		for k := range t.Start { // the missing outputs follow from those before them
			p.follow(t, k, nil, row(measured, e.Y, k))
		}
	}
	return t, p.Complete(t)
}

// Complete simulates a trajectory from its start, and cuts it where it diverges.
func (p *Program) Complete(t *Trajectory) *Divergence {
	d, ok := p.advance(t, t.Start, t.Len)
	if ok {
		return nil
	}
	t.Len = d.Sample
	return &d
}

// Run runs the model as a user does: the outputs of the warm-up set its start, and no later one is read.
func (p *Program) Run(e *datasets.Experiment, warmup int) (*Trajectory, *Divergence) {
	start, state := p.startAfter(e, warmup)
	return p.From(e, start, state)
}

// startAfter returns the first sample to simulate, and the state that the warm-up shows there.
// That is after the dead time if the warm-up allows, since the inputs that act during it are unknown.
func (p *Program) startAfter(e *datasets.Experiment, warmup int) (start int, state []float64) {
	if p.states == 0 {
		return warmup, nil
	}
	if lag := p.model.MaxLag(); warmup >= lag+p.states {
		start = lag
	}
	return start, p.InitialState(e, start, warmup)
}

// usualWarmup is long enough to estimate a few states through noise.
const usualWarmup = 50

// Warmup returns the default warm-up for an experiment of the given length: at most a quarter
// of it, unless the lags or the states need more.
func Warmup(samples, maxLag, states int) int {
	usual := min(usualWarmup, samples/4)
	if states > 0 {
		return min(maxLag+max(usual, states), samples-1)
	}
	return min(max(usual, maxLag), samples-1)
}
