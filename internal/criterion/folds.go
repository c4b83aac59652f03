package criterion

import (
	"math"
)

// Stretch is the samples from From up to To of one experiment.
type Stretch struct{ Experiment, From, To int }

// reservedShare is the part of each experiment, at its end, that Reserve keeps from the fit.
const reservedShare = 0.25

// Reserve returns the record with the end of each experiment kept from every fit.
func (r *Record) Reserve() *Record {
	c := r.clone()
	for e := range c.Spans {
		span := &c.Spans[e]
		span.End -= int(reservedShare * float64(span.End-span.Rest-span.Warmup))
	}
	return c
}

// Reserved returns the stretches that are kept from every fit.
func (r *Record) Reserved() []Stretch {
	var stretches []Stretch
	for e, span := range r.Spans {
		if end := r.Data.Experiments[e].Len(); span.End < end {
			stretches = append(stretches, Stretch{e, span.End, end})
		}
	}
	return stretches
}

// Folds cuts the rows after the warm-ups into equal blocks, and deals those out to so many folds in turn.
func (r *Record) Folds(count, blocksEach int) [][]Stretch {
	first := func(span Span) int { return max(span.Warmup, span.Rest) }
	total := 0
	for _, span := range r.Spans {
		total += span.End - first(span)
	}
	folds, blocks, before := make([][]Stretch, count), count*blocksEach, 0
	for e, span := range r.Spans {
		shift := first(span) - before
		for b := range blocks {
			from, to := max(b*total/blocks+shift, first(span)), min((b+1)*total/blocks+shift, span.End)
			if from < to {
				folds[b%count] = append(folds[b%count], Stretch{e, from, to})
			}
		}
		before += span.End - first(span)
	}
	return folds
}

// Head returns a record of about the given number of samples, from the start of the first
// experiments, on which models can be ranked cheaply. It returns r if that is not much longer.
func (r *Record) Head(samples int) *Record {
	const worthwhile, warmupsKept = 0.7, 4
	share := float64(samples) / float64(r.Data.Len())
	if share > worthwhile {
		return r
	}
	head := r.clone()
	for e, span := range r.Spans {
		length := r.Data.Experiments[e].Len()
		n := min(length, span.Rest+max(int(share*float64(length)), leastRows+warmupsKept*span.Warmup))
		head.Data.Experiments[e] = r.Data.Experiments[e].Slice(0, n)
		head.Spans[e].End = n - n*(length-span.End)/length
	}
	if !head.resembles(r) {
		return r.Head(2 * samples)
	}
	return head
}

// resembles reports whether the outputs of a part of a record move as those of the whole do, and no input is idle.
func (r *Record) resembles(whole *Record) bool {
	const leastSpread, largestShift, idleSpread = 0.8, 0.3, 0.1 // in standard deviations
	part := r.clone().measure()
	for i, own := range part.Inputs {
		if s := whole.Inputs[i]; !s.Constant() && own.Std < idleSpread*s.Std {
			return false
		}
	}
	for j, own := range part.Outputs {
		s := whole.Outputs[j]
		if !(own.Std >= leastSpread*s.Std && math.Abs(own.Mean-s.Mean) <= largestShift*s.Std) {
			return false
		}
	}
	return true
}
