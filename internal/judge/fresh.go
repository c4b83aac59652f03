package judge

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// worstError bounds the error of a sample, in standard deviations, so that models which blow up can be ranked.
const worstError = 5.0

// startsIn returns runs that start evenly within some stretches, and go on as a user's would.
// A long stretch, or one of very many, needs only one.
func (j *Judge) startsIn(stretches []criterion.Stretch) []criterion.Stretch {
	const runLength, manyStretches = 2000, 15
	var starts []criterion.Stretch
	for _, s := range stretches {
		length := s.To - s.From
		count := 1
		if length <= runLength && len(stretches) <= manyStretches {
			count += j.policy.ExtraStarts
		}
		for i := range count {
			from := s.From + i*length/count
			to := min(max(s.To, from+runLength), j.Record.Data.Experiments[s.Experiment].Len())
			starts = append(starts, criterion.Stretch{Experiment: s.Experiment, From: from, To: to})
		}
	}
	return starts
}

// freshRun is the errors of one run, by output, from sample from on.
type freshRun struct {
	experiment, from int
	errs             [][]float64
}

// freshRuns are incomplete if the context has ended.
func (j *Judge) freshRuns(ctx context.Context, c tune.Candidate) []freshRun {
	return parallel.Map(len(j.starts), func(i int) freshRun {
		if ctx.Err() != nil {
			return freshRun{}
		}
		return j.freshRun(c, j.starts[i])
	})
}

// freshRun simulates a stretch after a warm-up that ends where it starts, if the rows before allow.
func (j *Judge) freshRun(c tune.Candidate, s criterion.Stretch) freshRun {
	m := c.Model
	r, e := j.Record, s.Experiment
	warmup := max(r.Spans[e].Warmup, m.MaxLag())
	if m.States > 0 {
		warmup = max(r.Spans[e].Warmup, m.States) + m.MaxLag()
	}
	first := max(0, s.From-warmup)
	warmup = min(warmup, s.To-first)
	from := first + warmup
	if from == s.To { // the experiment ends before the model's lags are filled
		return freshRun{e, from, linalg.Zeros(len(r.Outputs), 0)}
	}
	t, _ := simulator.Compile(m).Run(new(r.MeasuredWithoutDrift(c.Trend, e, first, s.To)), warmup)
	run := criterion.Run{Trajectory: t, Experiment: e, First: first, Trend: c.Trend}
	from = min(max(from, first+t.Start+r.Order()), s.To)
	errs := linalg.Zeros(len(r.Outputs), s.To-from)
	for output, own := range errs {
		for k := from; k < s.To; k++ {
			own[k-from] = worstError
			if k-first < t.Len {
				own[k-from] = r.Error(run, output, k)
			}
		}
	}
	return freshRun{e, from, errs}
}

// merge returns the rms error at each sample of the record over the runs that reach it, once their outputs are
// shifted, with the sign of the first. It is NaN where none does, or where the sample has no weight.
func (j *Judge) merge(runs []freshRun, shifts [][][]float64) [][]float64 {
	r, firsts := j.Record, []int{0}
	for e := range r.Spans {
		firsts = append(firsts, firsts[e]+r.Data.Experiments[e].Len())
	}
	merged, counts := linalg.Zeros(len(r.Outputs), r.Data.Len()), make([]float64, r.Data.Len())
	for _, run := range runs {
		at := firsts[run.experiment] + run.from
		floats.AddConst(1, counts[at:][:len(run.errs[0])])
		for output, errs := range run.errs {
			for k, d := range errs {
				if shift := shifts[run.experiment]; shift != nil {
					d -= shift[output][run.from+k] * r.Weight(run.experiment, output, run.from+k)
				}
				d = max(-worstError, min(d, worstError))
				sum := &merged[output][at+k]
				*sum += math.Copysign(d*d, cmp.Or(*sum, d))
			}
		}
	}
	for output, sums := range merged {
		for e, span := range r.Spans {
			for k := range firsts[e+1] - firsts[e] {
				at := firsts[e] + k
				sums[at] = math.Copysign(math.Sqrt(math.Abs(sums[at])/counts[at]), sums[at])
				if span.Weights[output][k] == 0 {
					sums[at] = math.NaN()
				}
			}
		}
	}
	return merged
}
