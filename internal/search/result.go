package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Finish completes a family that has found a model, and tunes and scores that on all rows. It does so once.
func (s *Search) Finish(ctx context.Context, f *Family) (fitting.Result, error) {
	if f.Finished() {
		return f.result, nil
	}
	if !f.Found() {
		return fitting.Result{}, cmp.Or(ctx.Err(), errors.New("no start gave a model that can be simulated"))
	}
	goal := f.Goal
	r, v := s.finished(ctx, f)
	// The head has met the goal and all rows do not, so the search goes on to a goal that is lower by as much.
	for f.ActiveGoal.Reached(f.Best.HeldOut) && !goal.Reached(v.HeldOut) && !progress.Over(ctx) && !v.Diverged() {
		f.Goal.MaxError = goal.MaxError * fitting.Percent(f.Best.HeldOut/v.HeldOut)
		f.resume(s.Judge, Goal{})
		r, v = s.finished(ctx, f)
	}
	var warnings []string
	if f.Warnings != nil {
		warnings = f.Warnings(ctx, v)
	}
	if f.Linear != nil {
		warnings = append(warnings, s.linearPartWarning(f.Linear(v), v)...)
	}
	if f.PassedOver(s.Judge) {
		warnings = append(warnings, "a larger model fits better, but the record is too short to score it; measure for longer")
	}
	res, err := s.Describe(ctx, r, v, warnings...)
	if err == nil {
		f.onAllRows = v
		f.result = res
	}
	return res, err
}

// finished returns the verdict on a family's model in its last form, and the record that goes with it.
func (s *Search) finished(ctx context.Context, f *Family) (*criterion.Record, judge.Verdict) {
	s.Meet(ctx, f)
	ctx = progress.Within(ctx, f.Name)
	r, c := s.RefitCriterion(ctx, s.tuneOnAllRows(ctx, f.Best))
	j := s.Judge.On(r)
	if f.Finish != nil {
		c = f.Finish(ctx, j, c)
	}
	if r == s.Head && c.Model == f.Best.Model {
		return r, f.Best
	}
	return r, j.Verdict(ctx, c)
}

// OnAllRows returns the verdict on a model of the head, once that has been tuned on all rows.
func (s *Search) OnAllRows(ctx context.Context, v judge.Verdict) judge.Verdict {
	if s.Record == s.Head {
		return v
	}
	return s.Judge.On(s.Record).Verdict(ctx, s.tuneOnAllRows(ctx, v))
}

// FinishAll finishes some families side by side, and returns the first error.
func (s *Search) FinishAll(ctx context.Context, families ...*Family) error {
	return cmp.Or(parallel.Map(len(families), func(i int) (err error) {
		if slices.Index(families, families[i]) == i {
			_, err = s.Finish(ctx, families[i])
		}
		return err
	})...)
}

// Result returns what [Search.Finish] has returned for the family.
func (f *Family) Result() fitting.Result { return f.result }

// Finished reports whether a family's model has been tuned and scored on all rows.
func (f *Family) Finished() bool { return f.result.Model != nil }

// Latest returns the verdict on all rows if the family is finished, and otherwise that on the head.
func (f *Family) Latest() judge.Verdict {
	if f.Finished() {
		return f.onAllRows
	}
	return f.Best
}

func (s *Search) tuneOnAllRows(ctx context.Context, onHead judge.Verdict) tune.Candidate {
	r := s.Record
	if r == s.Head {
		return onHead.Candidate
	}
	progress.Stage(ctx, "tuning on the whole record")
	c := tune.Recover(r, tune.Score(r, onHead.Candidate))
	if c.BranchCount() == 0 {
		return s.settle(ctx, c, onHead.HeldOut)
	}
	// Stretching costs some of the fit, and a run that is out of time or steps does not win that back.
	tuned := s.settle(ctx, stretched(r, c), onHead.HeldOut)
	if tuned.Error <= c.Error {
		return tuned
	}
	c.Status = tuned.Status
	return c
}

// stretched returns a candidate whose branches cover the whole range of a record, unless that spoils the fit.
func stretched(r *criterion.Record, c tune.Candidate) tune.Candidate {
	var wide tune.Candidate
	if c.Shape().Basis == model.BasisSpline {
		wide = tune.Reshape(r, c, c.Shape())
	} else {
		wide = tune.Widen(r, c)
	}
	if judge.Contends(wide.Error, c.Error) {
		return wide
	}
	return c
}

// settle tunes a model of the head on all rows: for a few steps, and to the end if those rows prove harder.
// Branches also go on if the few steps run out, since noise can hide from the error what stretching has cost them.
func (s *Search) settle(ctx context.Context, c tune.Candidate, errorOnHead float64) tune.Candidate {
	settings := s.brief(s.Record, c, onMoreRows)
	settings.NearMinimum = true
	c = tune.Run(ctx, s.Record, c, settings)
	harderThanHead := judge.Improves(errorOnHead, c.Error)
	branchesNeedMore := c.BranchCount() > 0 && c.Status == lm.StepLimit
	if harderThanHead || branchesNeedMore {
		return s.converge(ctx, s.Record, c)
	}
	return c
}

// Describe turns a verdict into a result, with the findings, the given warnings, and those on how the model behaves.
// The record has the trend and the noise filter that were fitted along with the model.
func (s *Search) Describe(ctx context.Context, r *criterion.Record, v judge.Verdict,
	warnings ...string) (fitting.Result, error) {
	if err := ctx.Err(); err != nil {
		return fitting.Result{}, err
	}
	m := v.Model.Clone()
	if err := m.Validate(); err != nil {
		return fitting.Result{}, fmt.Errorf("the fit gave no usable model: %w", err)
	}
	screened := s.Result
	screened.Record = r
	res := fitting.Result{
		Model:         m,
		TrainingError: fitting.Percent(100 * v.Error),
		HeldOutError:  fitting.Percent(100 * v.HeldOut),
		Ridge:         v.Ridge,
		Steps:         v.Steps,
		Stop:          Stop(ctx, v.Status),
		Findings:      screened.FindingsFor(m),
	}
	for _, finding := range res.Findings {
		res.Warnings = append(res.Warnings, finding.Message)
	}
	if v.Interpolates {
		warnings = append(slices.Clip(warnings), fmt.Sprintf("the record is too short for %d parameters, so the held-out "+
			"error says nothing; score the model on other data, or use a smaller one", m.Parameters()))
	}
	res.Warnings = slices.Concat(res.Warnings, s.LeftOut(m), warnings, s.behaviour(v, res.Findings))
	return res, nil
}

// Stop names the reason why a search ended.
func Stop(ctx context.Context, status lm.Status) fitting.Stop {
	switch {
	case progress.OutOfTime(ctx):
		return fitting.StopTimeLimit
	case status == lm.StepLimit:
		return fitting.StopStepLimit
	}
	return fitting.StopConverged
}
