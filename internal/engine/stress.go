package engine

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/parallel"
)

// surrogateSamples is long enough to show a slow instability that a short record hides.
const surrogateSamples = 6000

// Robust reports whether a candidate's outputs stay near their training range
// under a somewhat larger input that it has not seen. No measured output enters.
func (r *Record) Robust(c Candidate) bool { return r.survives(c, 1.2) }

// Sturdy is Robust for an input twice as large, too.
func (r *Record) Sturdy(c Candidate) bool { return r.Robust(c) && r.survives(c, 2) }

func (r *Record) survives(c Candidate, gain float64) bool {
	t, diverged := Simulate(c.Model, r.surrogate(gain), r.warmups[0], c.States[0])
	if diverged != nil {
		return false
	}
	for j, s := range r.Outputs {
		reach := 2 * gain * gain * (s.Range.Hi - s.Range.Lo)
		for k := range t.Len {
			if y := t.Output(j, k); y < s.Range.Lo-reach || y > s.Range.Hi+reach {
				return false
			}
		}
	}
	return true
}

// robustPremium is how much larger an error may be accepted for a model that is robust.
const robustPremium = 1.5

// PreferRobust drops the candidates that are not robust, if one is that is not much worse than the best.
func (r *Record) PreferRobust(candidates []Candidate) []Candidate {
	if len(candidates) == 1 {
		return candidates
	}
	least := slices.MinFunc(candidates, ByError).Error()
	keep := parallel.Map(len(candidates), func(i int) bool {
		return candidates[i].Error() <= max(robustPremium*least, Exact) && r.Robust(candidates[i])
	})
	var robust []Candidate
	for i, c := range candidates {
		if keep[i] {
			robust = append(robust, c)
		}
	}
	if robust == nil {
		return candidates
	}
	return robust
}

// shortRecord is the length up to which one held-out stretch is too little to judge a model by.
const shortRecord = 10_000

// Expected returns the error to expect on a new record. On a short one a model
// can lean on its one start: on the noise in the lags there, or on slow states
// that only the whole record determines. So it is also started afresh at several places.
func (r *Record) Expected(c Candidate) float64 {
	const restarts = 8
	if r.Data.Len() > shortRecord || c.Diverged() {
		return c.HeldOut
	}
	var cost, count float64
	for i := range restarts {
		e := &r.Data.Experiments[i%len(r.cuts)]
		warmup := max(r.warmups[i%len(r.cuts)], Warmup(e.Len(), c.Model.MaxLag(), c.Model.States))
		part := e.Slice((i+1)*(e.Len()-warmup)/(restarts+4), e.Len())
		t, diverged := Simulate(c.Model, &part, warmup, InitialState(c.Model, &part, warmup))
		if diverged != nil {
			return mostWildness * c.Error()
		}
		cost, count = cost+r.squares(t, &part, warmup, part.Len()), count+float64((part.Len()-warmup)*len(r.weights))
	}
	return max(math.Hypot(c.Training, c.HeldOut)/math.Sqrt2, min(math.Sqrt(cost/count), mostWildness*c.Error()))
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

const mostWildness = 30

// Wildness is a factor on a candidate's error. It is 1 unless the outputs grow
// well beyond their usual size under an unseen input of the usual size.
func (r *Record) Wildness(c Candidate) float64 {
	const usualGain = 1.5
	t, diverged := Simulate(c.Model, r.surrogate(1), r.warmups[0], c.States[0])
	if diverged != nil {
		return mostWildness
	}
	var gain float64
	for j, s := range r.Outputs {
		var sum float64
		for k := range t.Len {
			sum += (t.Output(j, k) - s.Mean) * (t.Output(j, k) - s.Mean)
		}
		gain = max(gain, math.Sqrt(sum/float64(t.Len))/s.Std)
	}
	return min(math.Pow(max(1, gain/usualGain), 4), mostWildness)
}

// Risk is what models are chosen by in the end.
func (r *Record) Risk(c Candidate) float64 { return r.Expected(c) * r.Wildness(c) }
