package reduce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

func (s *search) affordable(r sim.Result) bool {
	return s.o.MaxParameters == 0 || r.Model.Parameters() <= s.o.MaxParameters
}

func (s *search) within(r sim.Result) bool {
	return s.affordable(r) && (s.o.MaxError == 0 || r.HeldOutError <= s.o.MaxError)
}

// choose takes a linear or a decoupled model. A coupled one is no answer, but shows what the record allows.
func (s *search) choose(ctx context.Context) (*Result, error) {
	var results []sim.Result
	for _, f := range s.linear {
		results = append(results, f.Result)
	}
	for _, r := range s.reduced {
		results = append(results, r.Result.Result)
	}
	results = slices.DeleteFunc(results, func(r sim.Result) bool { return !s.within(r) })
	if len(results) == 0 {
		return nil, s.unmet()
	}
	res := &Result{Linear: s.best(s.linear), Result: s.pick(results)}
	if i := slices.IndexFunc(s.linear, func(f Fit) bool { return f.Model == res.Model }); i >= 0 {
		res.Linear = s.linear[i]
	}
	res.Coupled = res.Linear
	if len(s.coupled) > 0 {
		res.Coupled = s.best(s.coupled)
	}
	for _, f := range slices.Concat(s.undelayed, s.linear, s.coupled) {
		res.Tried = append(res.Tried, s.trial(f.String(), f.Result, res.Model))
	}
	for _, r := range s.reduced {
		res.Tried = append(res.Tried, s.trial(r.String(), r.Result.Result, res.Model))
		if r.Model == res.Model {
			res.Coupled, res.Decoupled, res.DecoupleOptions = r.source, r.Result, r.options
		}
	}
	if progress.OutOfTime(ctx) {
		res.Stop = sim.StopTimeLimit
	}
	return res, nil
}

func (s *search) trial(description string, r sim.Result, chosen *model.Model) Trial {
	return Trial{description, r.Model.Parameters(), r.HeldOutError, r.Model == chosen, !s.verdict(r).Robust}
}

// pick returns the smallest result within a budget on the error, and otherwise the judge's.
func (s *search) pick(results []sim.Result) sim.Result {
	if s.o.MaxError > 0 {
		return slices.MinFunc(results, func(a, b sim.Result) int { return a.Model.Parameters() - b.Model.Parameters() })
	}
	verdicts := make([]judge.Verdict, len(results))
	for i, r := range results {
		verdicts[i] = s.verdict(r)
	}
	agreement := judge.Agree(verdicts)
	r := results[agreement.Chosen]
	if agreement.Undetermined {
		finding := datasets.Finding{Kind: datasets.FindingUndetermined, Message: fmt.Sprintf(
			"the record does not determine the model: models that fit it about equally well differ by %.3g%% on a "+
				"new input of the same kind, "+
				"so expect that error; measure for longer, with more changes of each input, "+
				"over the range that you will use",
			100*agreement.Spread)}
		r.Warnings = slices.Insert(slices.Clone(r.Warnings), len(r.Findings), finding.Message)
		r.Findings = append(slices.Clone(r.Findings), finding)
	}
	return r
}

func (s *search) unmet() error {
	if len(s.reduced) == 0 {
		return cmp.Or(s.failure, errors.New("no model meets the budget"))
	}
	closest := slices.MinFunc(s.reduced, func(a, b reduction) int {
		if s.affordable(a.Result.Result) && s.affordable(b.Result.Result) {
			return cmp.Compare(a.HeldOutError, b.HeldOutError)
		}
		return a.Parameters - b.Parameters
	})
	return &decouple.BudgetError{MaxError: s.o.MaxError, MaxParameters: s.o.MaxParameters, Closest: closest.Result}
}
