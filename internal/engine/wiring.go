package engine

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/model"
)

// tap is a value in the frame of lag samples ago.
type tap struct{ lag, column int }

type wiring struct {
	inputs, states, results int
	width, depth            int // values in a frame; frames that the taps reach back
	taps                    []tap
	offsets                 []int     // of each tap from the current frame
	fedBack                 []int     // the taps that read results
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
			w.taps = append(w.taps, tap{0, i})
		}
	}
	for i, t := range w.taps {
		w.depth, w.offsets = max(w.depth, t.lag), append(w.offsets, t.column-t.lag*w.width)
		if t.column >= w.inputs {
			w.fedBack = append(w.fedBack, i)
		}
	}
	w.limits = slices.Repeat([]float64{1e50}, w.results)
	for j, r := range m.OutputRange {
		if size := max(-r.Lo, r.Hi); size > 0 {
			w.limits[w.states+j] = 1e9 * size
		}
	}
	if w.fedBack == nil {
		w.limits = slices.Repeat([]float64{math.MaxFloat64}, w.results)
	}
	return w
}

// memory lists the earlier results that decide a simulation's future. For a
// state-space model they are its states, in order.
func (w *wiring) memory() []tap {
	var memory []tap
	for column := w.inputs; column < w.width; column++ {
		depth := 0
		for _, t := range w.taps {
			if t.column == column {
				depth = max(depth, t.lag)
			}
		}
		for lag := 1; lag <= depth; lag++ {
			memory = append(memory, tap{lag, column})
		}
	}
	return memory
}
