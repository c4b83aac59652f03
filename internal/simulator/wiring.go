package simulator

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/model"
)

// tap is a value in the frame of lag samples ago.
type tap struct{ lag, column int }

// A simulation has diverged once an output passes rangeLimit times its training range, or any result stateLimit.
const rangeLimit, stateLimit = 1e9, 1e50

type wiring struct {
	inputs, states, results int
	width, depth            int // values in a frame; frames that the taps reach back
	taps                    []tap
	offsets                 []int     // of each tap from the current frame
	fedBack                 []int     // the taps that read results
	center                  []float64 // of each tap
	limits                  []float64 // a result beyond its limit has diverged
}

func newWiring(m *model.Model) *wiring {
	w := &wiring{inputs: len(m.Inputs), states: m.States, results: m.States + len(m.Outputs)}
	w.width = w.inputs + w.results
	signals := slices.Concat(m.Inputs, m.Outputs)
	for _, r := range m.Regressors {
		w.taps = append(w.taps, tap{r.Lag, slices.Index(signals, r.Signal)})
	}
	for i := range m.States {
		w.taps = append(w.taps, tap{1, w.inputs + i})
	}
	if m.Kind != model.NARX {
		for i := range m.Inputs {
			w.taps = append(w.taps, tap{m.Delay(i), i})
		}
	}
	for i, t := range w.taps {
		w.depth, w.offsets = max(w.depth, t.lag), append(w.offsets, t.column-t.lag*w.width)
		if t.column >= w.inputs {
			w.fedBack = append(w.fedBack, i)
		}
	}
	w.center = make([]float64, len(w.taps))
	if m.Function != nil {
		copy(w.center, form.Of(m.Function).Center())
	}
	w.limits = slices.Repeat([]float64{stateLimit}, w.results)
	for j, r := range m.OutputRange {
		if size := max(-r.Lo, r.Hi); size > 0 {
			w.limits[w.states+j] = rangeLimit * size
		}
	}
	if w.fedBack == nil {
		w.limits = slices.Repeat([]float64{math.MaxFloat64}, w.results)
	}
	return w
}

// gather loads the arguments, less their centre, for the frame that starts at frames[at].
func (w *wiring) gather(arguments, frames []float64, at int) {
	arguments, center := arguments[:len(w.offsets)], w.center[:len(w.offsets)]
	for i, offset := range w.offsets {
		arguments[i] = frames[at+offset] - center[i]
	}
}

// memory lists the earlier results that decide a simulation's future. For a
// state-space model they are its states, in order.
func (w *wiring) memory() []tap { return w.history(w.inputs, w.width) }

// history lists, for a range of columns, each lag from 1 to the last that is read.
func (w *wiring) history(from, to int) []tap {
	var history []tap
	for column := from; column < to; column++ {
		depth := 0
		for _, t := range w.taps {
			if t.column == column {
				depth = max(depth, t.lag)
			}
		}
		for lag := 1; lag <= depth; lag++ {
			history = append(history, tap{lag, column})
		}
	}
	return history
}
