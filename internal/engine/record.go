package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model"
)

// HeldOutShare is the part of each experiment, at its end, that a fit does not
// see while choices are made. The simulation runs on into it.
const HeldOutShare = 0.25

// minSamples is the shortest experiment that takes part in a fit.
const minSamples = 12

// Record is training data with its held-out rows and the scale of its signals.
type Record struct {
	Data *datasets.Data
	// Inputs and Outputs describe the signals over all rows.
	Inputs, Outputs []Signal
	// Warnings has one entry for each thing that was left out.
	Warnings []string
	Progress *Reporter

	weights []float64 // of the outputs' errors
	warmups []int
	cuts    []int // first held-out sample of each experiment
}

// Signal is the size of a signal.
type Signal struct {
	Mean, Std float64
	Range     model.Range
}

// Center returns the point that a polynomial in the signal is expanded around.
// It is zero, which reads best, unless the signal stays far from there.
func (s Signal) Center() float64 {
	if s.Range.Lo <= 0 && s.Range.Hi >= 0 && math.Abs(s.Mean) <= s.Std {
		return 0
	}
	unit := math.Pow(10, math.Floor(math.Log10(s.Std))-1)
	if unit < 1 {
		return math.Round(s.Mean/unit) / math.Round(1/unit)
	}
	return math.Round(s.Mean/unit) * unit
}

// Warmup returns the default warm-up for an experiment of the given length.
func Warmup(samples, maxLag, states int) int {
	return min(max(min(50, samples/4), maxLag, states), samples-1)
}

// NewRecord prepares data for models with lags up to maxLag. A nil warmup is the default.
func NewRecord(data *datasets.Data, maxLag int, warmup *int) (*Record, error) {
	if err := data.Validate(); err != nil {
		return nil, err
	}
	if !data.Measured() {
		return nil, errors.New("the data has no outputs to fit")
	}
	r := &Record{Data: new(*data)}
	r.Data.Experiments = nil
	least := minSamples + 2*maxLag
	if warmup != nil {
		if *warmup < 0 {
			return nil, fmt.Errorf("the warm-up is %d; it cannot be negative", *warmup)
		}
		least = max(least, minSamples+2*min(*warmup, 1<<30))
	}
	longest := 0
	for _, e := range data.Experiments {
		if longest = max(longest, e.Len()); e.Len() < least {
			continue
		}
		w := Warmup(e.Len(), maxLag, 0)
		if warmup != nil {
			w = max(*warmup, maxLag)
		}
		r.Data.Experiments, r.warmups = append(r.Data.Experiments, e), append(r.warmups, w)
		r.cuts = append(r.cuts, e.Len()-int(HeldOutShare*float64(e.Len()-w)))
	}
	if longest < least {
		return nil, fmt.Errorf("too few rows: the longest experiment has %d, and these lags and this warm-up need %d or more", longest, least)
	}
	if n := len(data.Experiments) - len(r.cuts); n > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("experiments of fewer than %d rows are left out of the fit: %d of %d", least, n, len(data.Experiments)))
	}
	return r, r.measure()
}

func (r *Record) measure() error {
	inputs := len(r.Data.Inputs)
	for i, name := range slices.Concat(r.Data.Inputs, r.Data.Outputs) {
		var parts [][]float64
		for _, e := range r.Data.Experiments {
			parts = append(parts, slices.Concat(e.U, e.Y)[i])
		}
		s, role := Measure(parts...), "output"
		if i < inputs {
			r.Inputs, role = append(r.Inputs, s), "input"
		} else {
			r.Outputs, r.weights = append(r.Outputs, s), append(r.weights, 1/s.Std)
		}
		switch size := max(-s.Range.Lo, s.Range.Hi); {
		case s.Range.Hi-s.Range.Lo <= 1e-13*size:
			return fmt.Errorf("the %s %q is constant (%g) in these rows, so it shows nothing of the system; leave it out or choose other rows", role, name, s.Range.Lo)
		case size > 1e20 || size < 1e-20:
			return fmt.Errorf("the %s %q has values of the size %.3g, whose powers do not fit a number; look for a marker of missing values, or change its unit", role, name, size)
		}
	}
	return nil
}

// Measure returns the size of a signal that is given in parts.
func Measure(parts ...[]float64) Signal {
	s, n := Signal{Range: model.Range{Lo: math.Inf(1), Hi: math.Inf(-1)}}, 0.0
	for _, x := range parts {
		for _, v := range x {
			s.Mean, n, s.Range = s.Mean+v, n+1, widen(s.Range, v)
		}
	}
	s.Mean /= n
	for _, x := range parts {
		for _, v := range x {
			s.Std += (v - s.Mean) * (v - s.Mean)
		}
	}
	s.Std = math.Sqrt(s.Std / n)
	return s
}

func widen(r model.Range, v float64) model.Range {
	if v < r.Lo {
		r.Lo = v
	}
	if v > r.Hi {
		r.Hi = v
	}
	return r
}

// Fitted returns the part of experiment e that is not held out.
func (r *Record) Fitted(e int) datasets.Experiment { return r.Data.Experiments[e].Slice(0, r.cuts[e]) }

// Rows returns the number of samples that are fitted, and the number held out.
func (r *Record) Rows() (fitted, heldOut int) {
	for e, cut := range r.cuts {
		fitted, heldOut = fitted+cut-r.warmups[e], heldOut+r.Data.Experiments[e].Len()-cut
	}
	return fitted, heldOut
}

// Whole returns the record with nothing held out.
func (r *Record) Whole() *Record {
	whole := *r
	whole.cuts = make([]int, len(r.cuts))
	for e := range r.cuts {
		whole.cuts[e] = r.Data.Experiments[e].Len()
	}
	return &whole
}

// Head returns a record of about the given number of samples, from the start of
// each experiment, on which candidates can be ranked cheaply. It returns r if that is not much longer.
func (r *Record) Head(samples int) *Record {
	share := float64(samples) / float64(r.Data.Len())
	if share > 0.7 {
		return r
	}
	head := *r
	head.Data, head.cuts = new(*r.Data), slices.Clone(r.cuts)
	head.Data.Experiments = slices.Clone(r.Data.Experiments)
	for i, e := range r.Data.Experiments {
		n := min(e.Len(), max(int(share*float64(e.Len())), minSamples+4*r.warmups[i]))
		head.Data.Experiments[i], head.cuts[i] = e.Slice(0, n), n-int(HeldOutShare*float64(n-r.warmups[i]))
	}
	// A record that starts quietly is not represented by its start.
	for j, s := range r.Outputs {
		var parts [][]float64
		for e := range head.cuts {
			parts = append(parts, head.Fitted(e).Y[j])
		}
		if Measure(parts...).Std < 0.8*s.Std {
			return r.Head(2 * samples)
		}
	}
	return &head
}

// scoredFrom returns the first sample of experiment e whose error counts. A
// state-space model is fitted from the first, along with its initial state.
func (r *Record) scoredFrom(e int, m *model.Model) int {
	if m.Kind == model.NARX {
		return r.warmups[e]
	}
	return 0
}

// NewModel returns a model of the record's signals, without a function.
func (r *Record) NewModel(kind model.Kind) *model.Model {
	m := &model.Model{Kind: kind, Inputs: slices.Clone(r.Data.Inputs), Outputs: slices.Clone(r.Data.Outputs), SampleTime: r.Data.SampleTime}
	m.InputRange, m.OutputRange = ranges(r.Inputs), ranges(r.Outputs)
	return m
}

func ranges(signals []Signal) []model.Range {
	out := make([]model.Range, len(signals))
	for i, s := range signals {
		out[i] = s.Range
	}
	return out
}
