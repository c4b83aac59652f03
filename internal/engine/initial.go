package engine

import (
	"context"
	"math"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/model"
)

// InitialState returns the state from which the model best follows the first
// samples of an experiment. It reads no later output.
func InitialState(m *model.Model, e *datasets.Experiment, samples int) []float64 {
	state := make([]float64, m.States)
	if m.States == 0 || samples == 0 || len(e.Y) == 0 {
		return state
	}
	r := &Record{Data: &datasets.Data{Experiments: []datasets.Experiment{e.Slice(0, samples)}}, warmups: []int{0}, cuts: []int{samples}}
	for j, y := range r.Data.Experiments[0].Y {
		span := Measure(y).Range
		if m.OutputRange != nil {
			span = m.OutputRange[j]
		}
		if r.weights = append(r.weights, 4/(span.Hi-span.Lo)); math.IsInf(r.weights[j], 0) {
			r.weights[j] = 1
		}
	}
	c := Candidate{Model: m, States: [][]float64{state}}
	p := newProblem(r, c, false)
	// If the run from the zero state diverges, a few samples may find a better state to start from.
	if !p.solvable() && samples > m.States {
		c.States[0] = InitialState(m, e, samples/2)
		p = newProblem(r, c, false)
	}
	// The prior weighs as much as the noise, which only the fit itself can show.
	for round := 0; round < 3 && p.solvable(); round++ {
		p.penalize(statePrior(m, 0, 1, r.relative(p.current.data, m)))
		lm.Minimize(context.Background(), p, p.current.cost, lm.Settings{MaxSteps: 30, Tolerance: 1e-6, Damping: 1e-6})
	}
	return p.current.States[0]
}
