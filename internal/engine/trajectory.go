package engine

import (
	"math"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model"
)

// Trajectory is the frames of one simulation.
type Trajectory struct {
	*wiring
	frames []float64 // from sample −depth on
	// Start is the first sample that is simulated, and Len the number of all.
	Start, Len int
}

// Divergence is the first result of a simulation that left its limit.
type Divergence struct{ Sample, Result int }

// newTrajectory loads the inputs of an experiment and, for a NARX model, the
// measured outputs of the warm-up.
func newTrajectory(w *wiring, e *datasets.Experiment, warmup int) *Trajectory {
	t := &Trajectory{wiring: w, frames: make([]float64, (w.depth+e.Len())*w.width), Len: e.Len()}
	for i, u := range e.U {
		for k, v := range u {
			t.frames[t.at(k)+i] = v
		}
	}
	if w.states == 0 && w.depth > 0 && len(e.Y) > 0 {
		t.Start = warmup
		for k := range warmup {
			t.observe(e, k)
		}
	}
	return t
}

func (t *Trajectory) at(k int) int { return (k + t.depth) * t.width }

func (t *Trajectory) observe(e *datasets.Experiment, k int) {
	for j, y := range e.Y {
		t.frames[t.at(k)+t.inputs+j] = y[k]
	}
}

// State returns the states at sample k, as a view.
func (t *Trajectory) State(k int) []float64 {
	if t.states == 0 {
		return nil
	}
	return t.frames[t.at(k-1)+t.inputs:][:t.states]
}

// Output returns output j at sample k.
func (t *Trajectory) Output(j, k int) float64 { return t.frames[t.at(k)+t.inputs+t.states+j] }

// Arguments returns the function's arguments p at sample k.
func (t *Trajectory) Arguments(dst []float64, k int) []float64 {
	dst = dst[:0]
	for _, offset := range t.offsets {
		dst = append(dst, t.frames[t.at(k)+offset])
	}
	return dst
}

// advance simulates the samples from from up to to, or to a divergence.
func (p *program) advance(t *Trajectory, from, to int) (Divergence, bool) {
	at := t.at(from)
	for k := from; k < to; k++ {
		p.gather(t.frames, at)
		q := t.frames[at+p.inputs:][:len(p.limits)]
		p.eval(q)
		for j, limit := range p.limits {
			if !(math.Abs(q[j]) <= limit) {
				return Divergence{k, j}, false
			}
		}
		at += p.width
	}
	return Divergence{}, true
}

// Simulate runs the model freely, from the given state or the warm-up's lags.
func Simulate(m *model.Model, e *datasets.Experiment, warmup int, state []float64) (*Trajectory, *Divergence) {
	p := compile(m, false)
	t := newTrajectory(p.wiring, e, warmup)
	copy(t.State(0), state)
	if d, ok := p.advance(t, t.Start, t.Len); !ok {
		return t, &d
	}
	return t, nil
}

// Measured returns the frames that hold the measured outputs of a NARX model, in place of simulated ones.
func Measured(m *model.Model, e *datasets.Experiment) *Trajectory {
	t := newTrajectory(newWiring(m), e, e.Len())
	t.Start = min(t.depth, t.Len)
	return t
}

// Replay returns the frames of a finished simulation: e holds its outputs, and states[i][k] is state i at sample k.
func Replay(m *model.Model, e *datasets.Experiment, states [][]float64) *Trajectory {
	t := Measured(m, e)
	for i, x := range states {
		for k, v := range x {
			t.State(k)[i] = v
		}
	}
	return t
}

// Predict computes each output after the warm-up from measured lags. The model has no states.
func Predict(m *model.Model, e *datasets.Experiment, warmup int) (*Trajectory, *Divergence) {
	p, measured := compile(m, false), Measured(m, e)
	t := newTrajectory(p.wiring, e, warmup)
	for k := t.Start; k < t.Len; k++ {
		if d, ok := p.advance(measured, k, k+1); !ok {
			return t, &d
		}
		copy(t.frames[t.at(k):][:t.width], measured.frames[t.at(k):])
		measured.observe(e, k)
	}
	return t, nil
}
