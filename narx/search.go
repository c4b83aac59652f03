package narx

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

const (
	// rankingSamples is the length of record on which structures are ranked.
	rankingSamples = 12_000
	// mostTerms bounds the count that is chosen for one output.
	mostTerms = 100
)

// search chooses the terms and the ridge.
type search struct {
	record *engine.Record
	design *design
	o      Options
}

// trial is a structure with its least-squares model.
type trial struct {
	structure
	engine.Candidate
}

func (s *search) run(ctx context.Context) engine.Candidate {
	r := s.record
	head := r.Head(rankingSamples)
	sets := s.termSets()
	trials := parallel.Map(len(sets), func(i int) trial { return s.bestRidge(ctx, head, sets[i]) })
	if !fitting.Simulates(s.o.Refine) {
		return s.leastSquares(trials[head.Choose(candidates(trials))].structure)
	}
	r.Progress.Stage("tuning")
	t := engine.Tuning{Steps: fitting.Steps(s.o.Tuning)}
	starts := s.starts(ctx, head, trials)
	c := starts[0]
	if len(starts) > 1 {
		tuned := head.PreferRobust(parallel.Map(len(starts), func(i int) engine.Candidate {
			return head.TuneRidge(ctx, head.Recover(starts[i]), t, s.o.Ridge)
		}))
		c = tuned[head.Choose(tuned)]
	}
	if len(starts) == 1 || head != r {
		c = r.TuneRidge(ctx, r.Recover(r.Rescore(c)), t, s.o.Ridge)
	}
	if !s.o.NoRefit {
		c = r.Refit(ctx, c)
	}
	return c
}

func candidates(trials []trial) []engine.Candidate {
	out := make([]engine.Candidate, len(trials))
	for i, t := range trials {
		out[i] = t.Candidate
	}
	return out
}

// termSets returns the sets of terms to try, each with a list for every output.
func (s *search) termSets() [][][]int {
	d, all := s.design, len(s.design.exponents)
	if s.o.Terms == AllTerms {
		return [][][]int{d.leading(all)}
	}
	rows, _ := s.record.Rows()
	counts := []int{s.o.Terms}
	if s.o.Terms == 0 {
		counts = nil
		for n := 1; n <= max(1, min(all, mostTerms, rows/5, limit.Tuned/2/len(d.outputs))); n += 1 + n/8 {
			counts = append(counts, n)
		}
	}
	sets := make([][][]int, len(counts))
	for j, y := range d.outputs {
		forced := 0
		if y.Center() != 0 {
			forced = 1 // the model has a constant in any case
		}
		best := subsets(d.gram, all, all+j, min(all, rows-1, 3*slices.Max(counts)/2+10), forced)
		for i, n := range counts {
			sets[i] = append(sets[i], best[min(n, len(best))-1])
		}
	}
	if s.o.Terms == 0 {
		sets = append(sets, d.leading(len(d.center)+1))
	}
	return slices.CompactFunc(sets, func(a, b [][]int) bool { return slices.EqualFunc(a, b, slices.Equal) })
}

func (s *search) bestRidge(ctx context.Context, r *engine.Record, terms [][]int) trial {
	ridges := []float64{0, 1e-8, 1e-6, 1e-4, 1e-2, 1, 100}
	if s.o.Ridge != nil {
		ridges = []float64{*s.o.Ridge}
	}
	trials := parallel.Map(len(ridges), func(i int) trial {
		if i > 0 && ctx.Err() != nil {
			return trial{}
		}
		st := structure{terms, ridges[i]}
		return trial{st, r.Score(s.design.solve(st, 0), nil)}
	})
	best := trials[0]
	for _, t := range trials[1:] {
		if t.Model != nil && (t.Error() < 0.99*best.Error() || best.Diverged()) {
			best = t
		}
	}
	r.Progress.Step(best.HeldOut)
	return best
}

// leastSquares returns the model of a structure, at full precision.
func (s *search) leastSquares(st structure) engine.Candidate {
	const corrections = 2
	r := s.record
	c := r.Score(s.design.solve(st, corrections), nil)
	if c.Ridge = st.ridge; !s.o.NoRefit {
		if refitted := r.Score(s.design.on(r.Whole()).solve(st, corrections), nil); !refitted.Diverged() || c.Diverged() {
			c.Model = refitted.Model
		}
	}
	return c
}

// starts returns the models that are worth tuning. Noise on the outputs biases
// least squares, so its best structure is not always the best once tuned, and
// a tuned linear model may be a better start than any.
func (s *search) starts(ctx context.Context, r *engine.Record, trials []trial) []engine.Candidate {
	d, all := s.design, candidates(trials)
	chosen := trials[r.Choose(all)]
	if s.o.Terms > 0 || s.o.Terms == AllTerms && (s.o.Degree == 1 || chosen.HeldOut < 0.02 && !r.Scarce(chosen.Model.Parameters())) {
		return all
	}
	linear := s.bestRidge(ctx, r, d.leading(len(d.center)+1)).Candidate
	linear = r.Tune(ctx, r.Recover(linear), engine.Tuning{Steps: min(50, fitting.Steps(s.o.Tuning))})
	around := func(t trial) engine.Candidate { return r.Score(d.around(linear.Model, t.terms), nil) }
	if s.o.Terms == AllTerms {
		return append(all, around(chosen))
	}
	starts, size := []engine.Candidate{linear}, len(chosen.terms[0])
	var picks []int
	for _, want := range []int{size / 2, size, 3 * size / 2, 2 * len(d.center), 4 * len(d.center)} {
		if i := slices.IndexFunc(trials, func(t trial) bool { return len(t.terms[0]) >= want }); i >= 0 && !slices.Contains(picks, i) {
			picks = append(picks, i)
		}
	}
	for _, i := range picks {
		if starts = append(starts, all[i]); all[i].HeldOut > linear.HeldOut {
			starts = append(starts, around(trials[i]))
		}
	}
	return starts
}
