package simulator

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/model"
)

// Trajectory is the frames of one simulation.
type Trajectory struct {
	*wiring
	frames []float64 // from sample −depth on
	// Start is the first sample that is simulated, and Len the number of all.
	Start, Len int
}

// NewTrajectory loads the inputs of an experiment, and its measured outputs up to sample start.
// Before the first row the signals hold their first values, except that a NARX
// model with nothing measured starts from zero lags.
func NewTrajectory(m *model.Model, e *datasets.Experiment, start int) *Trajectory {
	return newTrajectory(newWiring(m), e, start)
}

func newTrajectory(w *wiring, e *datasets.Experiment, start int) *Trajectory {
	t := &Trajectory{wiring: w, frames: make([]float64, (w.depth+e.Len())*w.width), Len: e.Len()}
	for i, u := range e.U {
		for k, v := range u {
			t.frames[t.at(k)+i] = v
		}
	}
	if len(e.Y) > 0 && w.depth > 0 {
		t.Start = start
	}
	for j := 0; j < len(e.Y) && t.Start > 0; j++ {
		var last float64
		if first := slices.IndexFunc(e.Y[j], isMeasured); first >= 0 {
			last = e.Y[j][first] // beyond the warm-up only if that has no value at all
		}
		for k, y := range e.Y[j][:start] {
			if isMeasured(y) {
				last = y
			}
			t.outputs(k)[j] = last
		}
	}
	if t.Len > 0 && (t.Start > 0 || w.states > 0) {
		t.holdFirstFrame()
	}
	return t
}

func isMeasured(y float64) bool { return !math.IsNaN(y) }

func (t *Trajectory) holdFirstFrame() {
	for k := -t.depth; k < 0; k++ {
		copy(t.frames[t.at(k):][:t.inputs], t.frames[t.at(0):])
		copy(t.outputs(k), t.outputs(0))
	}
}

func (t *Trajectory) at(k int) int { return (k + t.depth) * t.width }

func (t *Trajectory) outputs(k int) []float64 { return t.frames[t.at(k):][t.inputs+t.states : t.width] }

func (t *Trajectory) observe(k int, measured []float64) {
	for j, y := range measured {
		if isMeasured(y) {
			t.outputs(k)[j] = y
		}
	}
}

func (t *Trajectory) clone() *Trajectory {
	return &Trajectory{t.wiring, slices.Clone(t.frames), t.Start, t.Len}
}

// State returns the states at sample k, as a view. Before the start they are those of the start.
func (t *Trajectory) State(k int) []float64 {
	if t.states == 0 {
		return nil
	}
	return t.frames[t.at(max(k, t.Start)-1)+t.inputs:][:t.states]
}

// Output returns output j at sample k.
func (t *Trajectory) Output(j, k int) float64 { return t.frames[t.at(k)+t.inputs+t.states+j] }

// SetOutput sets output j at a sample k before the start, where a NARX model reads its first lags.
func (t *Trajectory) SetOutput(j, k int, y float64) { t.outputs(k)[j] = y }

// Arguments returns the function's arguments p at sample k.
func (t *Trajectory) Arguments(dst []float64, k int) []float64 {
	dst = dst[:0]
	for _, offset := range t.offsets {
		dst = append(dst, t.frames[t.at(k)+offset])
	}
	return dst
}

// Projection returns vᵀ(p − center) at each simulated sample.
func (t *Trajectory) Projection(v []float64) []float64 {
	z := make([]float64, max(0, t.Len-t.Start))
	centered := kernel.Scratch(len(v))
	for k := range z {
		t.gather(centered, t.frames, t.at(t.Start+k))
		for i, p := range centered {
			z[k] += v[i] * p
		}
	}
	return z
}

// Measured returns the frames that hold the measured outputs of a NARX model, in place of simulated ones.
func Measured(m *model.Model, e *datasets.Experiment) *Trajectory {
	t := NewTrajectory(m, e, e.Len())
	t.Start = min(m.MaxLag(), t.Len)
	return t
}

// Replay returns the frames of a finished simulation: e holds its outputs, and states[i][k] is state i at sample k.
func Replay(m *model.Model, e *datasets.Experiment, states [][]float64) *Trajectory {
	t := Measured(m, e)
	for i, x := range states {
		for k := t.Start; k < t.Len; k++ {
			t.State(k)[i] = x[k]
		}
	}
	return t
}
