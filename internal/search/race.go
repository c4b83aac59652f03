package search

import (
	"context"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// race returns those of some groups of starts that are worth a verdict. They race on a short record, unless what wins
// there is worse on the head than the starts were, as happens behind a slow pole.
func (s *Search) race(ctx context.Context, groups [][]tune.Candidate) []tune.Candidate {
	const leastRows, rowsPerParameter = 3000, 30
	starts := slices.Concat(groups...)
	short := s.Head.Head(max(leastRows, rowsPerParameter*starts[0].Model.Parameters()))
	if short != s.Head {
		field := rescored(s.Head, s.raceOn(ctx, short, groups))
		field = s.advance(ctx, s.Head, s.contenders(field, 1), onMoreRows) // so many rows rank them by the fit alone
		if judge.AboutAsGood(field[0].Error, slices.MinFunc(starts, tune.ByError).Error) {
			return field
		}
	}
	return s.raceOn(ctx, s.Head, groups)
}

// raceOn races each group, and tunes the winners that can still lead.
func (s *Search) raceOn(ctx context.Context, r *criterion.Record, groups [][]tune.Candidate) []tune.Candidate {
	starts := slices.Concat(groups...)
	field := slices.Concat(parallel.Map(len(groups), func(i int) []tune.Candidate {
		group := rescored(r, groups[i])
		if len(group) == 0 || len(starts) == 1 {
			return group
		}
		return s.heats(ctx, r, group)
	})...)
	most := s.AffordableStarts(starts[0])
	field = s.advance(ctx, r, s.contenders(field, most), semifinal)
	field = s.advance(ctx, r, s.contenders(field, max(1, most/2)), final)
	return s.contenders(field, most)
}

// heats returns the winners of a group. A group of one runs a heat too, or it would meet the others untuned.
// Behind an integrator every small error adds up and hides the way to the
// right model, so there the race is run again on prediction errors, from which a noise filter takes the drift.
func (s *Search) heats(ctx context.Context, r *criterion.Record, group []tune.Candidate) []tune.Candidate {
	const largeGroup, filterOrder = 6, 2
	settings := s.Settings.Brief(min(firstHeat.steps, 1+s.AffordableStarts(group[0])/2), firstHeat.tolerance)
	keep := min(2, 1+len(group)/largeGroup)
	winners := tune.Race(ctx, r, group, settings, keep)
	if form.Integrators(group[0].Model) == nil || r.Noise != nil || group[0].Diverged() {
		return winners
	}
	filtered := r.WithNoise(r.FitNoise(tune.Runs(r, group[0]), filterOrder))
	others := tune.Race(ctx, filtered, rescored(filtered, group), settings, keep)
	others = s.advance(ctx, filtered, s.advance(ctx, filtered, others, semifinal), final)
	return append(winners, each(rescored(r, others), func(c tune.Candidate) tune.Candidate {
		return tune.Run(ctx, r, c, settings)
	})...)
}

// contenders returns, in order, at most so many of the candidates that may still come out best.
func (s *Search) contenders(field []tune.Candidate, most int) []tune.Candidate {
	const alike = 1e-3 // errors this close are those of one model, found twice
	slices.SortStableFunc(field, s.Judge.ByExpectedMerit)
	best := s.Judge.ExpectedMerit(field[0])
	field = slices.DeleteFunc(field, func(c tune.Candidate) bool { return !judge.Contends(s.Judge.ExpectedMerit(c), best) })
	field = slices.CompactFunc(field, func(a, b tune.Candidate) bool { return math.Abs(a.Error-b.Error) <= alike*a.Error })
	return field[:min(len(field), most)]
}

// advance tunes each candidate. Tuning moves the z of a branch, so branches are first refitted on their present range.
func (s *Search) advance(ctx context.Context, r *criterion.Record, field []tune.Candidate, e effort) []tune.Candidate {
	return each(field, func(c tune.Candidate) tune.Candidate {
		c = tune.Recover(r, c)
		next := c
		if c.BranchCount() > 0 {
			next = tune.Recover(r, tune.Reshape(r, c, s.WithTail(c.Shape(), c.Model)))
		}
		if next = tune.Run(ctx, r, next, s.brief(r, c, e)); judge.AboutAsGood(next.Error, c.Error) {
			return next
		}
		return c
	})
}
