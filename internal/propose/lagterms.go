package propose

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// lagTerms proposes polynomial NARX models: sets of terms from forward selection, fitted by least squares.
type lagTerms struct {
	*NARX
	s      *search.Search
	design *design
}

func (o *NARX) newLagTerms(ctx context.Context, s *search.Search) lagTerms {
	progress.Stage(ctx, "least squares")
	return lagTerms{o, s, newDesign(ctx, s.Record, o.regressors, o.Degree)}
}

// proposeTerms proposes the fits that are worth tuning, each as a model of its own.
func (o *NARX) proposeTerms(ctx context.Context, s *search.Search, _ *search.Family) []search.Proposal {
	p := o.newLagTerms(ctx, s)
	fits := p.fits(ctx)
	if ctx.Err() != nil {
		return nil
	}
	progress.Stage(ctx, "tuning")
	var proposals []search.Proposal
	for _, c := range p.starts(ctx, fits) {
		proposals = append(proposals, search.Tune.Propose(c)...)
	}
	return proposals
}

// LeastSquares returns the best fit by least squares, without tuning. Cross-validation would not refit it as it was
// fitted, so its held-out error is that of a fit without the last rows.
func (o *NARX) LeastSquares(ctx context.Context, s *search.Search) (fitting.Result, error) {
	const corrections = 2 // passes that give least squares its full precision
	p := o.newLagTerms(ctx, s)
	fits := p.fits(ctx)
	if err := ctx.Err(); err != nil {
		return fitting.Result{}, err
	}
	r := s.Record
	best := p.best(fits).structure
	c := tune.Score(r, withoutUnusedTerms(p.design.solve(best, corrections)))
	c.Ridge = best.ridge
	v := s.Judge.On(r).WithoutRefit().Verdict(ctx, c)
	if r.Reserved() == nil {
		part := r.Reserve()
		v.HeldOut = s.Judge.On(part).Verdict(ctx, tune.Score(part, p.design.on(part).solve(best, corrections))).HeldOut
	}
	return s.Describe(ctx, r, v)
}

// leastSquaresFit is a structure with its model.
type leastSquaresFit struct {
	structure
	tune.Candidate
}

// fits returns a fit for each of [lagTerms.termSets]. They are incomplete if the context has ended.
func (p lagTerms) fits(ctx context.Context) []leastSquaresFit {
	sets := p.termSets(ctx)
	return parallel.Map(len(sets), func(i int) leastSquaresFit { return p.bestRidge(ctx, sets[i]) })
}

func (p lagTerms) best(fits []leastSquaresFit) leastSquaresFit {
	return slices.MinFunc(fits, func(a, b leastSquaresFit) int { return p.s.Judge.ByExpectedMerit(a.Candidate, b.Candidate) })
}

// termSets returns the sets of terms to try, each with a list for every output. They come by rising size,
// and the linear model follows if the number of terms is open.
func (p lagTerms) termSets(ctx context.Context) [][][]int {
	d, all := p.design, len(p.design.exponents)
	if p.Terms == AllTerms {
		return [][][]int{d.leading(all)}
	}
	const mostTerms, rowsEach = 100, 5 // for one output; the rows that a term needs
	const growth, spare = 8, 10        // each count is an eighth above the last; the backward pass gets spare terms
	rows, counts := p.s.Record.Rows(), []int{p.Terms}
	if p.Terms == 0 {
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
	if p.Terms == 0 {
		sets = append(sets, d.leading(len(d.center)+1))
	}
	return slices.CompactFunc(sets, func(a, b [][]int) bool { return slices.EqualFunc(a, b, slices.Equal) })
}

// bestRidge fits a set of terms. Least squares does not see the simulation, which a ridge can steady.
func (p lagTerms) bestRidge(ctx context.Context, terms [][]int) leastSquaresFit {
	ridges := []float64{0, 1e-6, 1e-4, 1e-2, 1}
	if given := p.s.Settings.Ridge; given != nil {
		ridges = []float64{*given}
	}
	var fits []leastSquaresFit
	for _, ridge := range ridges { // in turn, since each takes a matrix that may be large
		if ctx.Err() != nil {
			return leastSquaresFit{}
		}
		st := structure{terms, ridge}
		fits = append(fits, leastSquaresFit{st, p.design.solve(st, 0)})
	}
	parallel.For(len(fits), func(i int) { fits[i].Candidate = tune.Score(p.s.Head, fits[i].Candidate) })
	best := fits[0]
	for _, fit := range fits[1:] {
		if best.Diverged() || judge.Improves(fit.Error, best.Error) {
			best = fit
		}
	}
	progress.Step(ctx, best.Error)
	return best
}

// starts returns the models that are worth tuning. Noise on the outputs biases least squares, so its best
// structure is not always the best once tuned, and a tuned linear model may be a better start than any.
func (p lagTerms) starts(ctx context.Context, fits []leastSquaresFit) []tune.Candidate {
	const nearlyRight, linearSteps = 0.02, 50
	d, r := p.design, p.s.Head
	best := p.best(fits)
	if p.Terms > 0 || p.Terms == AllTerms && (p.Degree == 1 || best.Error < nearlyRight) {
		return []tune.Candidate{best.Candidate}
	}
	linear := p.bestRidge(ctx, d.leading(len(d.center)+1)).Candidate
	if ctx.Err() != nil {
		return nil
	}
	linear = tune.Run(ctx, r, tune.Recover(r, linear), p.s.Settings.Brief(linearSteps, 0))
	fromLinear := func(f leastSquaresFit) tune.Candidate { return tune.Score(r, d.around(linear.Model, f.terms)) }
	if p.Terms == AllTerms {
		return []tune.Candidate{best.Candidate, fromLinear(best)}
	}
	starts := []tune.Candidate{linear}
	size := len(best.terms[0])
	var taken []int
	for _, want := range []int{size / 2, size, 3 * size / 2, 2 * len(d.center), 4 * len(d.center)} {
		i := slices.IndexFunc(fits, func(f leastSquaresFit) bool { return len(f.terms[0]) >= want })
		if i < 0 || slices.Contains(taken, i) {
			continue
		}
		taken = append(taken, i)
		if fits[i].Error > linear.Error {
			starts = append(starts, fromLinear(fits[i]))
		} else {
			starts = append(starts, fits[i].Candidate)
		}
	}
	return starts
}
