package criterion

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

// Sample is one value of an output.
type Sample struct{ Experiment, Output, Index int }

// Without returns the record with no weight on some samples, nor on any that is NaN.
// Their values become a line between their neighbours, so they spoil neither the scales nor the starts.
func (r *Record) Without(samples []Sample) *Record {
	c := r.clone()
	for e := range c.Spans {
		experiment, span := &c.Data.Experiments[e], &c.Spans[e]
		experiment.Y, span.Weights = slices.Clone(experiment.Y), slices.Clone(span.Weights)
		for j, y := range experiment.Y {
			var dropped []int
			for _, s := range samples {
				if s.Experiment == e && s.Output == j {
					dropped = append(dropped, s.Index)
				}
			}
			if dropped != nil || floats.HasNaN(y) {
				experiment.Y[j], span.Weights[j] = bridge(y, span.Weights[j], dropped)
			}
		}
	}
	return c.measure()
}

func bridge(y, weights []float64, dropped []int) (bridged, lowered []float64) {
	y, weights = slices.Clone(y), slices.Clone(weights)
	for _, k := range dropped {
		y[k] = math.NaN()
	}
	for k := range y {
		if weights[k] == 0 || math.IsNaN(y[k]) {
			y[k], weights[k] = math.NaN(), 0
		}
	}
	series.Bridge(y)
	return y, weights
}

// Replace returns the record with each output and its weight changed by a function.
func (r *Record) Replace(change func(s Sample, y, weight float64) (float64, float64)) *Record {
	c := r.clone()
	for e := range c.Spans {
		experiment, span := &c.Data.Experiments[e], &c.Spans[e]
		experiment.Y, span.Weights = linalg.Clone(experiment.Y), linalg.Clone(span.Weights)
		for j, y := range experiment.Y {
			for k := range y {
				y[k], span.Weights[j][k] = change(Sample{e, j, k}, y[k], span.Weights[j][k])
			}
		}
	}
	return c.measure()
}

// WithNoise returns the record with another noise filter.
func (r *Record) WithNoise(noise [][]float64) *Record {
	c := *r
	c.Noise = noise
	return &c
}

// Detrended returns the record with a further drift taken out of the outputs.
func (r *Record) Detrended(slopes []float64) *Record {
	c := *r
	c.Trend = slices.Clone(slopes)
	if r.Trend == nil {
		c.firstTrend = c.Trend
	} else {
		floats.Add(c.Trend, r.Trend)
	}
	return c.Replace(func(s Sample, y, weight float64) (float64, float64) {
		return y - slopes[s.Output]*r.Time(s.Experiment, s.Index), weight
	})
}

// MeasuredWithoutDrift is [Record.Measured] with a further drift taken out of the outputs. Nil is none.
func (r *Record) MeasuredWithoutDrift(slopes []float64, e, from, to int) datasets.Experiment {
	measured := r.Measured(e, from, to)
	for j, slope := range slopes {
		y := slices.Clone(measured.Y[j])
		for k := range y {
			y[k] -= slope * r.Time(e, from+k)
		}
		measured.Y[j] = y
	}
	return measured
}

// AfterRest returns the record with rows of rest before experiment e: its first inputs, and the given outputs.
// A free initial state can then no longer stand in for the response to the first step.
func (r *Record) AfterRest(e, rows int, outputs []float64, weight float64) *Record {
	c := r.clone()
	experiment, span := &c.Data.Experiments[e], &c.Spans[e]
	lead := func(signals [][]float64, value func(i int) float64) [][]float64 {
		signals = slices.Clone(signals)
		for i, x := range signals {
			signals[i] = append(slices.Repeat([]float64{value(i)}, rows), x...)
		}
		return signals
	}
	experiment.U = lead(experiment.U, func(i int) float64 { return experiment.U[i][0] })
	experiment.Y = lead(experiment.Y, func(j int) float64 { return outputs[j] })
	span.Weights = lead(span.Weights, func(int) float64 { return weight })
	span.Rest += rows
	span.End += rows
	span.Middle += rows
	return c
}

// InPieces returns the record cut into experiments of about the given length, each with a start of its own.
func (r *Record) InPieces(length, warmup int) *Record {
	c := r.clone()
	c.Data.Experiments, c.Spans = nil, nil
	for e, span := range r.Spans {
		pieces := max(1, span.End/length)
		for i := range pieces {
			from, to := i*span.End/pieces, (i+1)*span.End/pieces
			piece := Span{Warmup: warmup, End: to - from, Middle: span.Middle - from}
			for _, weights := range span.Weights {
				piece.Weights = append(piece.Weights, weights[from:to])
			}
			c.Data.Experiments = append(c.Data.Experiments, r.Data.Experiments[e].Slice(from, to))
			c.Spans = append(c.Spans, piece)
		}
	}
	return c
}

// WithoutRest returns the record without the rows that AfterRest has put before it, or r if there are none.
func (r *Record) WithoutRest() *Record {
	if !slices.ContainsFunc(r.Spans, func(span Span) bool { return span.Rest > 0 }) {
		return r
	}
	c := r.clone()
	for e, span := range r.Spans {
		c.Data.Experiments[e] = r.Data.Experiments[e].Slice(span.Rest, r.Data.Experiments[e].Len())
		c.Spans[e] = Span{Warmup: span.Warmup, End: span.End - span.Rest, Middle: span.Middle - span.Rest}
		for _, weights := range span.Weights {
			c.Spans[e].Weights = append(c.Spans[e].Weights, weights[span.Rest:])
		}
	}
	return c
}
