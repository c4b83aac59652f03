// Package criterion says which samples of a record count in a fit, and how much: gaps, folds,
// weights, a trend and a noise filter. Every fit and every judgement measures errors through it.
package criterion

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// leastRows is the shortest experiment that takes part in a fit.
	leastRows = 12
	// largestSize bounds a signal and its inverse, so that their powers fit a number.
	largestSize = 1e20
)

// Record is training data with the weight of each sample. No method changes it.
type Record struct {
	// Data has a value at every sample. Where the weight is zero that value is a guess, good for a start.
	Data *datasets.Data
	// Inputs and Outputs describe the samples that count.
	Inputs, Outputs []simulator.Signal
	// Spans has an entry for each experiment.
	Spans []Span
	// Noise holds, for each output, the coefficients that predict its error from the errors before. Nil is none.
	Noise [][]float64
	// Trend is the drift of each output for each sample, which has been taken out of Data. Nil is none.
	Trend []float64
	// firstTrend is what Trend was before models added theirs. It sets the Std of the outputs, which is the unit of errors:
	// a model must not gain from a wrong trend that widens the spread.
	firstTrend []float64
	// Feedback says that the inputs react to the outputs, and Unstable that the plant needs that.
	Feedback, Unstable bool
}

// Span says how the rows of an experiment are used.
type Span struct {
	// Weights[j][k] is the weight of output j at sample k.
	Weights [][]float64
	// Warmup is the number of samples that a fresh start may read.
	Warmup int
	// Rest counts rows of rest that were put before the measured ones, and End is the first that is kept from the fit.
	Rest, End int
	// Middle is the sample at which a drift is zero.
	Middle int
}

// New prepares data for a fit, and counts the experiments that it leaves out as too short for the warm-up.
// No model's lags have a say in that, so all models are compared on one record. A nil warmup is the default.
// An output that is NaN gets no weight.
func New(data *datasets.Data, warmup *int) (r *Record, short int, err error) {
	if err := data.Validate(); err != nil {
		return nil, 0, err
	}
	if !data.Measured() {
		return nil, 0, errors.New("the data has no outputs to fit")
	}
	given := *cmp.Or(warmup, new(0))
	if given < 0 {
		return nil, 0, fmt.Errorf("the warm-up is %d; it cannot be negative", given)
	}
	r = &Record{Data: new(*data)}
	r.Data.Experiments = nil
	longest := 0
	for _, e := range data.Experiments {
		longest = max(longest, e.Len())
		if e.Len() < rowsNeeded(given) {
			continue
		}
		ones := slices.Repeat([]float64{1}, e.Len())
		span := Span{Weights: slices.Repeat([][]float64{ones}, len(e.Y)), End: e.Len(), Middle: e.Len() / 2}
		span.Warmup = *cmp.Or(warmup, new(simulator.Warmup(e.Len(), 0, 0)))
		r.Data.Experiments = append(r.Data.Experiments, e)
		r.Spans = append(r.Spans, span)
	}
	if err := checkRows(longest, given); err != nil {
		return nil, 0, err
	}
	return r.Without(nil), len(data.Experiments) - len(r.Spans), nil
}

// rowsNeeded returns the length that an experiment needs if so many rows only start the model.
func rowsNeeded(start int) int { return leastRows + 2*min(start, math.MaxInt32/4) }

func checkRows(longest, start int) error {
	if longest >= rowsNeeded(start) {
		return nil
	}
	return fmt.Errorf("too few rows: the longest experiment has %d, and these lags and this warm-up need %d or more",
		longest, rowsNeeded(start))
}

// CheckLag returns an error if no experiment is long enough for a model with lags up to maxLag.
func (r *Record) CheckLag(maxLag int) error {
	return checkRows(r.Data.Experiments[r.Longest()].Len(), maxLag)
}

// Longest returns the number of the experiment with the most rows to fit. It stands for the record
// wherever one experiment is needed.
func (r *Record) Longest() int {
	longest := 0
	for e, span := range r.Spans {
		if span.End > r.Spans[longest].End {
			longest = e
		}
	}
	return longest
}

// LongestRows returns the number of fitted rows of that experiment.
func (r *Record) LongestRows() int { return r.Spans[r.Longest()].End }

// Check returns an error for a signal that nothing can be fitted to.
func (r *Record) Check() error {
	names := slices.Concat(r.Data.Inputs, r.Data.Outputs)
	for i, s := range slices.Concat(r.Inputs, r.Outputs) {
		signal := fmt.Sprintf("the output %q", names[i])
		if i < len(r.Inputs) {
			signal = fmt.Sprintf("the input %q", names[i])
		}
		switch {
		case math.IsNaN(s.Mean):
			return fmt.Errorf("%s has no value in these rows; leave it out or choose other rows", signal)
		case s.Constant():
			return fmt.Errorf("%s is constant (%g) in these rows, so it shows nothing of the system; "+
				"leave it out or choose other rows", signal, s.Range.Lo)
		case s.Size() > largestSize || s.Size() < 1/largestSize:
			return fmt.Errorf("%s has values of the size %.3g, whose powers do not fit a number; "+
				"look for a marker of missing values, or change its unit", signal, s.Size())
		}
	}
	return nil
}

// clone returns a copy whose experiments and spans can be replaced.
func (r *Record) clone() *Record {
	c := *r
	c.Data, c.Spans = new(*r.Data), slices.Clone(r.Spans)
	c.Data.Experiments = slices.Clone(r.Data.Experiments)
	return &c
}

func (r *Record) measure() *Record {
	r.Inputs, r.Outputs = r.signalsLess(nil)
	if slices.Equal(r.Trend, r.firstTrend) {
		return r
	}
	backToFirst := floats.SubTo(make([]float64, len(r.Trend)), r.firstTrend, r.Trend)
	_, underFirst := r.signalsLess(backToFirst)
	for j, signal := range underFirst {
		r.Outputs[j].Std = signal.Std
	}
	return r
}

// StdWithoutDrift returns the standard deviation of an output less all of its trend, and not only the first.
func (r *Record) StdWithoutDrift(output int) float64 {
	_, outputs := r.signalsLess(nil)
	return outputs[output].Std
}

// signalsLess measures the signals, with a further drift taken out of the outputs. Nil is none.
func (r *Record) signalsLess(slopes []float64) (inputs, outputs []simulator.Signal) {
	u, y := make([][][]float64, len(r.Data.Inputs)), make([][][]float64, len(r.Data.Outputs))
	for e, span := range r.Spans {
		part := r.MeasuredWithoutDrift(slopes, e, span.Rest, r.Data.Experiments[e].Len())
		for i := range u {
			u[i] = append(u[i], part.U[i])
		}
		for j := range y {
			y[j] = append(y[j], part.Y[j])
		}
	}
	for _, parts := range u {
		inputs = append(inputs, simulator.Measure(parts...))
	}
	for _, parts := range y {
		outputs = append(outputs, simulator.Measure(parts...))
	}
	return inputs, outputs
}

// Measured returns some samples of experiment e, with NaN for the outputs that have no weight.
func (r *Record) Measured(e, from, to int) datasets.Experiment {
	part := r.Data.Experiments[e].Slice(from, to)
	for j, weights := range r.Spans[e].Weights {
		if !slices.Contains(weights[from:to], 0) {
			continue
		}
		part.Y[j] = slices.Clone(part.Y[j])
		for k, w := range weights[from:to] {
			if w == 0 {
				part.Y[j][k] = math.NaN()
			}
		}
	}
	return part
}

// Fitted returns the part of experiment e that a fit may see.
func (r *Record) Fitted(e int) datasets.Experiment {
	return r.Data.Experiments[e].Slice(0, r.Spans[e].End)
}

// Rows returns the number of measured rows that a fit may see.
func (r *Record) Rows() int { return r.RowsAfter(0) }

// RowsAfter is Rows without the first few of each experiment.
func (r *Record) RowsAfter(first int) int {
	rows := 0
	for _, span := range r.Spans {
		rows += max(0, span.End-span.Rest-first)
	}
	return rows
}

// NewModel returns a model of the record's signals, without a function.
func (r *Record) NewModel(kind model.Kind) *model.Model {
	m := &model.Model{Kind: kind, SampleTime: r.Data.SampleTime}
	m.Inputs, m.Outputs = slices.Clone(r.Data.Inputs), slices.Clone(r.Data.Outputs)
	for _, s := range r.Inputs {
		m.InputRange = append(m.InputRange, s.Range)
	}
	for _, s := range r.Outputs {
		m.OutputRange = append(m.OutputRange, s.Range)
	}
	return m
}

// Excerpt returns up to so many measured samples of the longest experiment, with each signal standardised.
func (r *Record) Excerpt(samples int) datasets.Experiment {
	longest := r.Longest()
	span := r.Spans[longest]
	part := r.Data.Experiments[longest].Slice(span.Rest, min(span.End, span.Rest+samples))
	standardise := func(signals [][]float64, sizes []simulator.Signal) {
		for i, s := range sizes {
			signals[i] = slices.Clone(signals[i])
			floats.AddConst(-s.Mean, signals[i])
			floats.Scale(1/s.Std, signals[i])
		}
	}
	standardise(part.U, r.Inputs)
	standardise(part.Y, r.Outputs)
	return part
}

// Events counts the moves of the inputs by a fifth of their range or more. A step is one.
// Without inputs it is +Inf, since nothing is then left unexcited.
func (r *Record) Events() float64 {
	const share = 0.2
	if len(r.Inputs) == 0 {
		return math.Inf(1)
	}
	var events float64
	for e := range r.Spans {
		for i, u := range r.Fitted(e).U {
			last, least := u[0], share*(r.Inputs[i].Range.Hi-r.Inputs[i].Range.Lo)
			for _, v := range u {
				if math.Abs(v-last) > least {
					last = v
					events++
				}
			}
		}
	}
	return max(events, 1)
}
