package start

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// FromRest returns the record with rows of rest before each experiment that starts at rest and has few events.
// A free initial state could otherwise stand in for the response to the first step, and with it one step is enough.
// A plant can look still while its states move, so the rest has to cost a linear model next to nothing.
func FromRest(ctx context.Context, r *criterion.Record, delays []int) *criterion.Record {
	const states, steps, cost = 4, 30, 1.1
	rested := afterRest(r)
	if rested == r {
		return r
	}
	squares := func(r *criterion.Record) float64 {
		c := (&Linear{Record: r, Delays: delays, Settings: tune.Settings{Steps: steps}}).Order(ctx, states)
		return c.Error * c.Error * r.Count(0)
	}
	if squares(rested) > cost*cost*squares(r)+tune.Exact {
		return r
	}
	return rested
}

func afterRest(r *criterion.Record) *criterion.Record {
	const (
		fewEvents           = 20 // with more moves of the inputs, a record is no step test
		leastRows, mostRows = 5, 500
		// weight lets the rows hold the state, and keeps their level from counting as if it had been measured so often.
		weight = 0.3
	)
	if r.Events() > fewEvents {
		return r
	}
	for e, span := range r.Spans {
		measured, still := r.Measured(e, 0, span.End), span.End
		for i, u := range measured.U {
			still = min(still, stillRows(u, r.Inputs[i]))
		}
		if still < leastRows {
			continue
		}
		if levels := restingLevels(r, measured.Slice(0, still)); levels != nil {
			r = r.AfterRest(e, min(span.End/2, mostRows), levels, weight)
		}
	}
	return r
}

// stillRows counts the rows before an input first moves by more than a measured one would by noise.
func stillRows(u []float64, size simulator.Signal) int {
	const share = 0.02 // of its range
	moved := slices.IndexFunc(u, func(v float64) bool { return math.Abs(v-u[0]) > share*(size.Range.Hi-size.Range.Lo) })
	if moved < 0 {
		return len(u)
	}
	return moved
}

// restingLevels returns the mean of each output, or nil if one moves by more than its noise explains.
func restingLevels(r *criterion.Record, e datasets.Experiment) []float64 {
	const (
		negligible, noisiest = 0.002, 0.2 // of the output's spread
		noiseFactor          = 1.6
	)
	var levels []float64
	for j, y := range e.Y {
		size := simulator.Measure(y)
		noise := simulator.Measure(floats.SubTo(make([]float64, len(y)-1), y[1:], y[:len(y)-1])).Std / math.Sqrt2
		if !(size.Std <= max(noiseFactor*noise, negligible*r.Outputs[j].Std)) || size.Std > noisiest*r.Outputs[j].Std {
			return nil
		}
		levels = append(levels, size.Mean)
	}
	return levels
}
