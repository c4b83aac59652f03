// Package judge has the one measure that models are chosen by, and the rules of that choice.
//
// A model is scored as it will be used. Each part of the record is held out in turn: the model is
// refitted without it, started afresh from a warm-up, and run through it. policy.go holds the constants.
package judge

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/knob"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Judge scores models on one record. It is safe for concurrent use.
type Judge struct {
	Record *criterion.Record
	ridge  *float64
	// folds are forgotten in turn, and each of stretches has fresh starts of its own.
	folds     [][]criterion.Stretch
	stretches []criterion.Stretch
	// doubt is the factor on the error of a nonlinear model.
	doubt float64
	// seen says that the fits have seen the folds, and have to forget them.
	seen bool
	// surrogate returns an input that no fit has seen, or nil if the plant cannot be run on one.
	surrogate func() *datasets.Experiment
}

// New returns the judge for models that were tuned with the given settings.
// With no steps they have not seen the outputs, and are not refitted.
func New(r *criterion.Record, s tune.Settings) *Judge {
	j := &Judge{Record: r, ridge: s.Ridge, folds: r.Folds(folds, knob.I("BLOCKS", 1)), seen: s.Steps > 0}
	j.stretches = slices.Concat(r.Folds(folds, 1)...)
	events := r.Events()
	if events < fewEvents {
		j.folds = r.Folds(folds, blocksEach)
	}
	j.doubt = 1 + math.Pow(curveEvents/events, 2)
	j.surrogate = sync.OnceValue(func() *datasets.Experiment { return surrogate(r) })
	if reserved := r.Reserved(); reserved != nil {
		j.stretches, j.seen = reserved, false
	}
	return j
}

// Verdict is a candidate with its score.
type Verdict struct {
	tune.Candidate
	// HeldOut is the rms error of fresh starts on rows that the fit did not see, relative to the outputs' spread.
	HeldOut float64
	// Robust says that the model survives an input a little larger than the record's.
	Robust bool

	doubt    float64
	errs     [][]float64 // on the held-out rows, by output; NaN where there is none
	response [][]float64 // to the surrogate input
}

// Verdict scores a candidate that has been tuned on the judge's record. A time limit does not cut it short.
func (j *Judge) Verdict(ctx context.Context, c tune.Candidate) Verdict {
	v := Verdict{Candidate: tune.WithRanges(j.Record, c), HeldOut: math.Inf(1)}
	if !simulator.IsLinear(c.Model) {
		v.doubt = j.doubt
	}
	if c.Diverged() || ctx.Err() != nil {
		return v
	}
	shifts, stretches := j.forget(ctx, v.Candidate), j.stretches
	parts := parallel.Map(len(stretches), func(i int) [][]float64 {
		if ctx.Err() != nil {
			return nil
		}
		return j.stretchErrors(v.Model, stretches[i], shifts[stretches[i].Experiment])
	})
	if ctx.Err() != nil {
		return v
	}
	v.errs = make([][]float64, len(j.Record.Outputs))
	for _, part := range parts {
		for output, errs := range part {
			v.errs[output] = append(v.errs[output], errs...)
		}
	}
	v.HeldOut = rms(v.errs)
	if knob.I("DBG", 0) > 0 { // DBG
		txt := fmt.Sprintf("V n=%d p=%d tr %.3g ho %.3g rob %v |", c.Model.States, c.Model.Parameters(), 100*c.Error, 100*v.HeldOut, j.Robust(c))
		for i, s := range stretches {
			txt += fmt.Sprintf(" %.3g/%.3g", 100*rms(j.stretchErrors(v.Model, s, nil)), 100*rms(parts[i]))
		}
		println(txt)
	} // DBG
	v.Robust, v.response = j.Robust(c), j.respond(c)
	return v
}

// Verdicts scores several candidates. Once the time is up it scores no more than the first.
func (j *Judge) Verdicts(ctx context.Context, candidates []tune.Candidate) []Verdict {
	return parallel.Map(len(candidates), func(i int) Verdict {
		if i > 0 && progress.Over(ctx) {
			return Verdict{Candidate: candidates[i], HeldOut: math.Inf(1)}
		}
		return j.Verdict(ctx, candidates[i])
	})
}

// forget returns, for each experiment, how the outputs on a fold move when the fit does not see it.
// A linearised move has no bound where the other rows say nothing, as when a fold holds the only step, so it gets one.
func (j *Judge) forget(ctx context.Context, c tune.Candidate) [][][]float64 {
	r := j.Record
	var shifts [][][]float64
	if j.seen {
		shifts = tune.Forget(ctx, r, c, j.ridge, j.folds)
	}
	if shifts == nil {
		return make([][][]float64, len(r.Spans))
	}
	for _, s := range slices.Concat(j.folds...) {
		for output, shift := range shifts[s.Experiment] {
			own := shift[s.From:s.To]
			size := floats.Norm(own, 2) / math.Sqrt(float64(len(own))) / r.Outputs[output].Std
			if bound := largestMove * c.Error; size > bound {
				floats.Scale(bound/size, own)
			}
		}
	}
	return shifts
}

// stretchErrors returns the rms error at each sample of a stretch, over the fresh starts
// that reach it, with the sign of the first.
func (j *Judge) stretchErrors(m *model.Model, s criterion.Stretch, shift [][]float64) [][]float64 {
	r, length, program := j.Record, s.To-s.From, simulator.Compile(m)
	starts := startsEach
	if length > longStretch || len(r.Spans) > folds*startsEach {
		starts = 1
	}
	errs, counts := linalg.Zeros(len(r.Outputs), length), make([]float64, length)
	for i := range starts {
		from, run := j.freshStart(program, m, s.Experiment, s.From+i*length/starts, s.To)
		for k := from; k < s.To; k++ {
			counts[k-s.From]++
			for output := range errs {
				d := worstError
				if k-run.First < run.Len {
					d = r.Error(run, output, k)
					if shift != nil {
						d -= shift[output][k] * r.Weight(s.Experiment, output, k)
					}
					d = max(-worstError, min(d, worstError))
				}
				sum := &errs[output][k-s.From]
				*sum += math.Copysign(d*d, cmp.Or(*sum, d))
			}
		}
	}
	for output, own := range errs {
		for i, sum := range own {
			own[i] = math.Copysign(math.Sqrt(math.Abs(sum)/counts[i]), sum)
			if r.Spans[s.Experiment].Weights[output][s.From+i] == 0 {
				own[i] = math.NaN()
			}
		}
	}
	return errs
}

// freshStart simulates up to sample to, from a warm-up that ends at sample from if the rows before allow.
// It returns the first sample that counts.
func (j *Judge) freshStart(program *simulator.Program, m *model.Model, e, from, to int) (int, criterion.Run) {
	r := j.Record
	warmup := max(r.Spans[e].Warmup, m.MaxLag())
	if m.States > 0 {
		warmup = max(r.Spans[e].Warmup, m.States) + m.MaxLag()
	}
	first := max(0, from-warmup)
	warmup = min(warmup, to-first)
	t, _ := program.Run(new(r.Measured(e, first, to)), warmup)
	return max(first+warmup, first+t.Start+r.Order()), criterion.Run{Trajectory: t, Experiment: e, First: first}
}

// rms skips NaN.
func rms(rows [][]float64) float64 {
	var sum, count float64
	for _, x := range rows {
		for _, v := range x {
			if !math.IsNaN(v) {
				sum += v * v
				count++
			}
		}
	}
	if count == 0 {
		return math.Inf(1)
	}
	return math.Sqrt(sum / count)
}
