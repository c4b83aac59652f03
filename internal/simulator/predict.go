package simulator

import (
	"context"

	"github.com/fcpd-go/fcpd/datasets"
)

// Predict computes each output after the warm-up from the measured ones up to horizon samples before it.
// A model with states needs the noise of its filter, and takes a first state or nil. It stops if the context ends.
func (p *Program) Predict(ctx context.Context, e *datasets.Experiment, warmup, horizon int, first []float64,
	noise Noise) (*Trajectory, *Divergence) {
	known := p.begin(e, warmup, first)
	var f *filter
	if p.states > 0 {
		f = newFilter(p, noise)
	}
	t, ahead := known.clone(), known.clone()
	origin := max(warmup, known.Start)
	horizon = min(horizon, t.Len-origin)
	measured := make([]float64, len(e.Y))
	for k := known.Start; k+horizon <= t.Len && k < t.Len && ctx.Err() == nil; k++ {
		from, to := k+horizon-1, k+horizon
		if k < origin {
			from, to = k, k+1
		} else if k == origin {
			from = k
		}
		copy(ahead.frames[t.at(k-t.depth):], known.frames[t.at(k-t.depth):t.at(k)])
		if d, ok := p.advance(ahead, k, to); !ok {
			return t, &d
		}
		for i := from; i < to; i++ {
			copy(t.outputs(i), ahead.outputs(i))
			copy(t.State(i), ahead.State(i))
		}
		p.follow(known, k, f, row(measured, e.Y, k))
	}
	return t, nil
}

// begin returns a trajectory that stands at the given state, or at the one that the warm-up shows.
func (p *Program) begin(e *datasets.Experiment, warmup int, state []float64) *Trajectory {
	start := 0
	if len(state) == 0 {
		start, state = p.startAfter(e, warmup)
	}
	t := newTrajectory(p.wiring, e, start)
	copy(t.State(0), state)
	return t
}

// follow simulates sample k, and takes its measured outputs in: through a filter, or else as lags.
func (p *Program) follow(t *Trajectory, k int, f *filter, measured []float64) {
	p.advance(t, k, k+1)
	if f == nil {
		t.observe(k, measured)
		return
	}
	f.correct(t, k, measured)
	f.propagate(t, k)
}

func row(dst []float64, signals [][]float64, k int) []float64 {
	for j, signal := range signals {
		dst[j] = signal[k]
	}
	return dst
}
