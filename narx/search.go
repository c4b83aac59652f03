package narx

import (
	"cmp"
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/tune"
)

const (
	// mostTerms bounds the count that is chosen for one output, and rowsEach the rows that a term needs.
	mostTerms, rowsEach = 100, 5
	// corrections is the number of passes that give least squares its full precision.
	corrections = 2
)

// leastSquaresRidges are tried on each set of terms. Least squares does not see the simulation, which a
// ridge can steady.
var leastSquaresRidges = []float64{0, 1e-6, 1e-4, 1e-2, 1}

// search chooses the terms.
type search struct {
	job    *fitting.Job
	design *design
	o      Options
}

// trial is a structure with its least-squares model.
type trial struct {
	structure
	tune.Candidate
}

func byForecast(a, b trial) int {
	return cmp.Compare(judge.Forecast(a.Candidate), judge.Forecast(b.Candidate))
}

func (s *search) run(ctx context.Context, simulates bool) (judge.Verdict, error) {
	head, sets := s.job.Head(0), s.termSets(ctx)
	trials := parallel.Map(len(sets), func(i int) trial { return s.bestRidge(ctx, head, sets[i]) })
	if err := ctx.Err(); err != nil {
		return judge.Verdict{}, err
	}
	if !simulates {
		return s.leastSquares(ctx, slices.MinFunc(trials, byForecast).structure), nil
	}
	progress.Stage(ctx, "tuning")
	field := s.starts(ctx, head, trials)
	field = parallel.Map(len(field), func(i int) tune.Candidate {
		return tune.Run(ctx, head, tune.Recover(head, field[i]), s.job.Settings)
	})
	c := field[0]
	if len(field) > 1 || s.o.Terms == 0 {
		referee := s.job.Judge(head)
		v := judge.Best(referee.Verdicts(ctx, field)...)
		if s.o.Terms == 0 {
			v = referee.Sparsify(ctx, v, s.job.Settings)
		}
		c = v.Candidate
	}
	c = s.job.Polish(ctx, s.job.TuneWhole(ctx, head, c))
	return s.job.Judge(s.job.Record).Verdict(ctx, c), nil
}

// termSets returns the sets of terms to try, each with a list for every output.
func (s *search) termSets(ctx context.Context) [][][]int {
	d, all := s.design, len(s.design.exponents)
	if s.o.Terms == AllTerms {
		return [][][]int{d.leading(all)}
	}
	const growth, spare = 8, 10 // each count is an eighth above the last; the backward pass gets spare terms
	rows, counts := s.job.Record.Rows(), []int{s.o.Terms}
	if s.o.Terms == 0 {
		counts = nil
		for n := 1; n <= max(1, min(all, mostTerms, rows/rowsEach, limit.Tuned/2/len(d.outputs))); n += 1 + n/growth {
			counts = append(counts, n)
		}
	}
	sets := make([][][]int, len(counts))
	for j, y := range d.outputs {
		forced := 0
		if y.Center() != 0 {
			forced = 1 // the model has a constant in any case
		}
		best := subsets(ctx, d.gram, all, all+j, min(all, rows-1, 3*slices.Max(counts)/2+spare), forced)
		if ctx.Err() != nil {
			return nil
		}
		for i, n := range counts {
			sets[i] = append(sets[i], best[min(n, len(best))-1])
		}
	}
	if s.o.Terms == 0 {
		sets = append(sets, d.leading(len(d.center)+1))
	}
	return slices.CompactFunc(sets, func(a, b [][]int) bool { return slices.EqualFunc(a, b, slices.Equal) })
}

func (s *search) bestRidge(ctx context.Context, r *criterion.Record, terms [][]int) trial {
	const gain = 0.99
	ridges := leastSquaresRidges
	if s.o.Ridge != nil {
		ridges = []float64{*s.o.Ridge}
	}
	var best trial
	for _, ridge := range ridges {
		if ctx.Err() != nil {
			break
		}
		st := structure{terms, ridge}
		if c := tune.Score(r, s.design.solve(st, 0)); best.Model == nil || best.Diverged() ||
			c.Error < gain*best.Error {
			best = trial{st, c}
		}
	}
	progress.Step(ctx, best.Error)
	return best
}

// leastSquares returns the model of a structure, at full precision. Tuning would
// not refit it as it was fitted, so its held-out error is that of a fit without the last rows.
func (s *search) leastSquares(ctx context.Context, st structure) judge.Verdict {
	r := s.job.Record
	c := tune.Score(r, s.design.solve(st, corrections))
	c.Ridge, c.Status = st.ridge, lm.Converged
	v := judge.New(r, tune.Settings{}).Verdict(ctx, c)
	if !s.o.NoRefit {
		part := r.Reserve()
		v.HeldOut = s.job.Judge(part).Verdict(ctx, tune.Score(part, s.design.on(part).solve(st, corrections))).HeldOut
	}
	return v
}

// starts returns the models that are worth tuning. Noise on the outputs biases
// least squares, so its best structure is not always the best once tuned, and
// a tuned linear model may be a better start than any.
func (s *search) starts(ctx context.Context, r *criterion.Record, trials []trial) []tune.Candidate {
	const nearlyRight, linearSteps = 0.02, 50
	d, chosen := s.design, slices.MinFunc(trials, byForecast)
	if s.o.Terms > 0 || s.o.Terms == AllTerms && (s.o.Degree == 1 || chosen.Error < nearlyRight) {
		return []tune.Candidate{chosen.Candidate}
	}
	linear := s.bestRidge(ctx, r, d.leading(len(d.center)+1)).Candidate
	if ctx.Err() != nil {
		return []tune.Candidate{chosen.Candidate}
	}
	linear = tune.Run(ctx, r, tune.Recover(r, linear), s.job.Settings.Brief(linearSteps, 0))
	around := func(t trial) tune.Candidate { return tune.Score(r, d.around(linear.Model, t.terms)) }
	if s.o.Terms == AllTerms {
		return []tune.Candidate{chosen.Candidate, around(chosen)}
	}
	starts, size := []tune.Candidate{linear}, len(chosen.terms[0])
	var picks []int
	for _, want := range []int{size / 2, size, 3 * size / 2, 2 * len(d.center), 4 * len(d.center)} {
		i := slices.IndexFunc(trials, func(t trial) bool { return len(t.terms[0]) >= want })
		if i < 0 || slices.Contains(picks, i) {
			continue
		}
		picks = append(picks, i)
		if trials[i].Error > linear.Error {
			starts = append(starts, around(trials[i]))
		} else {
			starts = append(starts, trials[i].Candidate)
		}
	}
	return starts
}
