package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// shortRecord is the length up to which one held-out stretch is too little to judge a model by.
	shortRecord = 10_000
	// worstFactor bounds what a blow-up does to an error, so that models which all blow up can still be ranked.
	worstFactor = 30
)

// Expected returns the error to expect on a new record: the held-out error, on a
// short record pooled with the training error, and with the cost of a new start.
func (r *Record) Expected(c Candidate) float64 {
	if c.Diverged() {
		return c.HeldOut
	}
	e := c.HeldOut
	if r.Data.Len() <= shortRecord {
		e = math.Hypot(c.Training, c.HeldOut) / math.Sqrt2
	}
	start := r.Head(shortRecord).startCost(c) / float64(len(r.weights)*r.Data.Len()/len(r.cuts)/2)
	return min(math.Sqrt(e*e+start), worstFactor*e)
}

// startCost returns what a simulation's sum of squared errors rises by, on average,
// if it starts afresh inside the record. A fit can lean on its one start: on the
// noise in the lags there, or on slow states that only the whole record determines.
func (r *Record) startCost(c Candidate) float64 {
	const longest = 1000
	restarts := 48
	if c.Model.States > 0 {
		restarts = 12 // each has to estimate a state, and a warm-up averages the noise out
	}
	runs := r.Trajectories(c)
	cost := floats.Sum(parallel.Map(restarts, func(i int) float64 {
		n := i % len(runs)
		e := &r.Data.Experiments[n]
		warmup := max(r.warmups[n], Warmup(e.Len(), c.Model.MaxLag(), c.Model.States))
		from := (i + 1) * (e.Len() - warmup) * 3 / 4 / restarts
		part := e.Slice(from, min(e.Len(), from+warmup+longest))
		t, diverged := Simulate(c.Model, &part, warmup, InitialState(c.Model, &part, warmup))
		if diverged != nil {
			return math.Inf(1)
		}
		return r.squares(t, &part, warmup, part.Len()) - r.squares(runs[n], e, from+warmup, from+part.Len())
	}))
	if !(cost > 0) {
		return 0
	}
	return cost / float64(restarts)
}

// squares returns the weighted sum of squared errors over some samples.
func (r *Record) squares(t *Trajectory, e *datasets.Experiment, from, to int) float64 {
	var cost float64
	for j, y := range e.Y {
		var sum float64
		for k := from; k < to; k++ {
			d := y[k] - t.Output(j, k)
			sum += d * d
		}
		cost += sum * r.weights[j] * r.weights[j]
	}
	return cost
}

// wildness is a factor on a candidate's error. It is 1 unless the outputs grow
// well beyond their usual size under an unseen input of the usual size.
func (r *Record) wildness(c Candidate) float64 {
	const usualGain = 1.5
	t, diverged := Simulate(c.Model, r.surrogate(1), r.warmups[0], c.States[0])
	if diverged != nil {
		return worstFactor
	}
	var gain float64
	for j, s := range r.Outputs {
		var sum float64
		for k := range t.Len {
			sum += (t.Output(j, k) - s.Mean) * (t.Output(j, k) - s.Mean)
		}
		gain = max(gain, math.Sqrt(sum/float64(t.Len))/s.Std)
	}
	return min(math.Pow(max(1, gain/usualGain), 4), worstFactor)
}

// optimism is a factor on a candidate's error for what so many parameters gain by
// luck, on the fitted rows and in being chosen. The basis of the states is free, and does not count.
func (r *Record) optimism(c Candidate) float64 {
	free := max(0, c.Model.Parameters()-c.Model.States*(c.Model.States+1))
	return math.Sqrt(1 + 4*float64(free)/float64(r.Data.Len()*len(r.weights)))
}

// Risk is what models are chosen by in the end.
func (r *Record) Risk(c Candidate) float64 {
	risk := r.Expected(c) * r.optimism(c) * r.wildness(c)
	if f, ok := c.Model.Function.(*model.Decoupled); ok && slices.ContainsFunc(f.Branches, Flexible) {
		return flexiblePremium * risk
	}
	return risk
}

// SizePremium is a factor on the risk of a reduced model: twice the parameters have to gain 7%.
func SizePremium(m *model.Model) float64 { return math.Pow(float64(max(1, m.Parameters())), 0.1) }

// flexiblePremium is what a flexible branch has to gain. The held-out rows do not show what it costs beyond their range.
const flexiblePremium = 1.1

// Flexible reports whether a branch is a spline or more than a cubic, whose ends follow the last few samples.
func Flexible(b model.Branch) bool { return b.Knots != nil || len(b.Coefficients) > 4 }
