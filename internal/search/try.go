package search

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// effort is the length of a tuning run: its most steps, and the relative fall in cost that counts as progress.
type effort struct {
	steps     int
	tolerance float64
}

var (
	firstHeat  = effort{4, 2e-3} // each later heat of a race is twice as long
	semifinal  = effort{20, 1e-3}
	final      = effort{40, 1e-3}
	onMoreRows = effort{12, 1e-3}
	converging = effort{120, 5e-5}
)

// brief returns the settings for an effort, within the user's limit on steps and the budget of one run.
func (s *Search) brief(r *criterion.Record, c tune.Candidate, e effort) tune.Settings {
	return s.Settings.Brief(min(e.steps, tune.StepBudget(r, c)), e.tolerance)
}

// tryAndPrepare tries a proposal, and does the work that it has for the meantime.
func (s *Search) tryAndPrepare(ctx context.Context, p Proposal) judge.Verdict {
	if p.Meanwhile == nil {
		return s.try(ctx, p)
	}
	var v judge.Verdict
	parallel.Do(func() { v = s.try(ctx, p) }, func() { p.Meanwhile(progress.Quiet(ctx)) })
	return v
}

// try tunes the starts of a proposal, and returns the verdict on the best.
func (s *Search) try(ctx context.Context, p Proposal) judge.Verdict {
	field := slices.Concat(p.Starts...)
	if len(field) == 0 {
		return judge.Verdict{}
	}
	switch p.Purpose {
	case Race:
		field = s.race(ctx, p.Starts)
	case Tune:
		field = s.tuneFully(ctx, field)
	case Converge:
		field[0] = s.converge(ctx, s.Head, field[0])
	case Simplify:
		field[0] = tune.Run(ctx, s.Head, field[0], s.brief(s.Head, field[0], semifinal))
	}
	verdicts := parallel.Map(len(field), func(i int) judge.Verdict {
		v := s.Judge.Verdict(ctx, field[i])
		if p.Purpose == Race && v.Fragile && v.BranchCount() > 0 && !progress.Over(ctx) {
			return s.Judge.Best(v, s.Judge.Verdict(ctx, s.ChooseOutside(s.Judge, v.Candidate)))
		}
		return v
	})
	return slices.MinFunc(verdicts, judge.ByMerit)
}

// converge tunes a candidate to a tight tolerance. That is a long way along a valley, where bent steps pay.
func (s *Search) converge(ctx context.Context, r *criterion.Record, c tune.Candidate) tune.Candidate {
	settings := s.brief(r, c, converging)
	settings.Geodesic = true
	return tune.Run(ctx, r, c, settings)
}

// tuneFully gives a full tuning run to the starts that still lead after a short one.
func (s *Search) tuneFully(ctx context.Context, field []tune.Candidate) []tune.Candidate {
	if most := max(1, s.AffordableStarts(field[0])/2); len(field) > most {
		field = s.contenders(s.advance(ctx, s.Head, field, semifinal), most)
	}
	return each(field, func(c tune.Candidate) tune.Candidate {
		return tune.Run(ctx, s.Head, tune.Recover(s.Head, c), s.fullRun(c))
	})
}

// fullRun returns the settings of a full run. Unless the user has set its steps, it gets the budget of a few others.
func (s *Search) fullRun(c tune.Candidate) tune.Settings {
	const budgets = 4
	if s.stepsGiven {
		return s.Settings
	}
	return s.Settings.Brief(semifinal.steps+budgets*tune.StepBudget(s.Head, c), 0)
}

func each(field []tune.Candidate, change func(tune.Candidate) tune.Candidate) []tune.Candidate {
	return parallel.Map(len(field), func(i int) tune.Candidate { return change(field[i]) })
}

func rescored(r *criterion.Record, field []tune.Candidate) []tune.Candidate {
	return each(field, func(c tune.Candidate) tune.Candidate { return tune.Score(r, c) })
}
