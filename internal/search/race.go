package search

import (
	"context"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// race races each group of starts on a short record. It tunes the winners that can still lead, first there
// and then on the head, and returns those that are worth a verdict.
func (s *Search) race(ctx context.Context, groups [][]tune.Candidate) []tune.Candidate {
	const leastRows, rowsPerParameter = 3000, 30
	groups = slices.DeleteFunc(slices.Clone(groups), func(group []tune.Candidate) bool { return len(group) == 0 })
	costly := s.Costly(groups[0][0])
	short := s.Head.Head(max(leastRows, rowsPerParameter*groups[0][0].Model.Parameters()))
	field := slices.Concat(parallel.Map(len(groups), func(i int) []tune.Candidate {
		return s.heats(ctx, short, rescored(short, groups[i]), costly)
	})...)
	advance := func(r *criterion.Record, e effort) {
		field = each(field, func(c tune.Candidate) tune.Candidate { return s.converge(ctx, r, c, e) })
		field = s.contenders(field, costly)
	}
	field = s.contenders(field, costly)
	advance(short, afterRace)
	if short != s.Head {
		field = rescored(s.Head, field[:1]) // on so many rows the fit is enough to rank them
		advance(s.Head, onMoreRows)
	}
	return field
}

// heats returns the winners of a group. Behind an integrator every small error adds up and hides the way to the
// right model, so there the race is run again on prediction errors, from which a noise filter takes the drift.
func (s *Search) heats(ctx context.Context, r *criterion.Record, group []tune.Candidate, costly bool) []tune.Candidate {
	const largeGroup, filterOrder = 6, 2
	if len(group) == 1 {
		return group
	}
	settings := s.Settings.Brief(firstHeat.steps, firstHeat.tolerance)
	keep := 1
	if costly {
		settings.Steps = min(settings.Steps, 2)
	} else if len(group) >= largeGroup {
		keep = 2
	}
	winners := tune.Race(ctx, r, group, settings, keep)
	if form.Integrators(group[0].Model) == nil || r.Noise != nil || group[0].Diverged() {
		return winners
	}
	filtered := r.WithNoise(r.FitNoise(tune.Runs(r, group[0]), filterOrder))
	others := tune.Race(ctx, filtered, rescored(filtered, group), settings, keep)
	return append(winners, each(others, func(c tune.Candidate) tune.Candidate {
		return tune.Run(ctx, r, tune.Score(r, s.converge(ctx, filtered, c, afterRace)), settings)
	})...)
}

// contenders returns the candidates that may still come out best, in order. Of costly ones that is only the first.
func (s *Search) contenders(field []tune.Candidate, costly bool) []tune.Candidate {
	const alike = 1e-3 // errors this close are those of one model, found twice
	slices.SortStableFunc(field, s.Judge.ByExpectedMerit)
	if costly {
		return field[:1]
	}
	best := s.Judge.ExpectedMerit(field[0])
	field = slices.DeleteFunc(field, func(c tune.Candidate) bool { return !judge.Contends(s.Judge.ExpectedMerit(c), best) })
	return slices.CompactFunc(field, func(a, b tune.Candidate) bool { return math.Abs(a.Error-b.Error) <= alike*a.Error })
}

// converge tunes a candidate. Tuning moves the z of a branch, so one with a fixed range is
// refitted on its new range after a third of the steps.
func (s *Search) converge(ctx context.Context, r *criterion.Record, c tune.Candidate, e effort) tune.Candidate {
	c = tune.Recover(r, c)
	settings := s.brief(r, c, e)
	if c.BranchCount() == 0 {
		return tune.Run(ctx, r, c, settings)
	}
	given := c
	shape := s.WithTail(c.Shape(), c.Model)
	legs := []int{settings.Steps}
	if shape.Tail != curve.Extend {
		first := (settings.Steps + 2) / 3
		legs = []int{first, settings.Steps - first}
	}
	for _, steps := range legs {
		next := tune.Run(ctx, r, tune.Recover(r, tune.Reshape(r, c, shape)), settings.Brief(steps, e.tolerance))
		if judge.AboutAsGood(next.Error, c.Error) {
			c = next
		}
	}
	if !judge.AboutAsGood(c.Error, given.Error) {
		return given
	}
	return c
}
