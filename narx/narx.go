// Package narx identifies polynomial NARX models,
//
//	y(k) = f(y(k−1), …, u(k), u(k−1), …)
//
// Terms come from forward orthogonal selection (FROLS; Billings, "Nonlinear
// System Identification", 2013), and their coefficients from least squares on
// the one-step error. Several sets of terms are then tuned on the simulation
// error, and that on held-out rows chooses between them.
package narx

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Options describes the model to fit.
type Options struct {
	// OutputLags are the lags of every output. Nil means 1 to 3, and empty means none.
	OutputLags []int
	// InputLags are the lags of every input. Nil means 0 to 3, or under feedback 1 to 3.
	InputLags []int
	// Lags gives named signals lags of their own.
	Lags map[string][]int
	// Degree is that of the polynomial. Zero means 3.
	Degree int
	// Terms is the number of terms for each output, or AllTerms. Zero means chosen on held-out rows.
	Terms int
	// Refine is the last stage. Both RefineNone and RefineFunction stop after least squares.
	Refine sim.Refine
	sim.Tuning
}

// AllTerms is the value of Options.Terms that keeps every monomial.
const AllTerms = -1

// Result is a fitted model.
type Result struct {
	sim.Result
	// Terms counts the monomials that the model uses, and Candidates those that it could.
	Terms      int `json:"terms"`
	Candidates int `json:"candidates"`
}

// Fit identifies a model from data.
func Fit(ctx context.Context, data *datasets.Data, o Options) (*Result, error) {
	const usualDegree = 3
	o.Degree = cmp.Or(o.Degree, usualDegree)
	simulates, err := fitting.Simulates(o.Refine)
	if err := cmp.Or(data.Validate(), err); err != nil {
		return nil, err
	}
	regressors, err := o.regressors(data)
	if err != nil {
		return nil, err
	}
	wiring := model.Model{Regressors: regressors}
	ctx, job, err := fitting.Begin(ctx, data, &wiring, fitting.Options[sim.Progress](o.Tuning))
	if err != nil {
		return nil, err
	}
	if job.Record.Feedback && o.InputLags == nil {
		o.InputLags = []int{1, 2, 3} // a direct term would learn the controller
		regressors, _ = o.regressors(data)
	}
	if err := o.checkSize(job.Record, &wiring, simulates); err != nil {
		return nil, err
	}
	progress.Stage(ctx, "least squares")
	s := search{job: job, o: o, design: newDesign(ctx, job.Record, regressors, o.Degree)}
	v, err := s.run(ctx, simulates)
	if err != nil {
		return nil, err
	}
	common, err := fitting.Finish[sim.Percent, sim.Stop](ctx, job, v)
	if err != nil {
		return nil, err
	}
	f := common.Model.Function.(*model.Polynomial)
	dropUnused(f)
	return &Result{sim.Result(common), len(f.Exponents), len(s.design.exponents)}, nil
}

// dropUnused takes out the terms that no output has, but for one.
func dropUnused(f *model.Polynomial) {
	for t := len(f.Exponents) - 1; t >= 0 && len(f.Exponents) > 1; t-- {
		if floats.Norm(linalg.Column(f.Coefficients, t), 1) > 0 {
			continue
		}
		f.Exponents = slices.Delete(f.Exponents, t, t+1)
		for j, row := range f.Coefficients {
			f.Coefficients[j] = slices.Delete(row, t, t+1)
		}
	}
}

// regressors lists the lags of the outputs, then those of the inputs.
func (o *Options) regressors(data *datasets.Data) ([]model.Regressor, error) {
	signals := slices.Concat(data.Outputs, data.Inputs)
	for _, name := range slices.Sorted(maps.Keys(o.Lags)) {
		if !slices.Contains(signals, name) {
			return nil, fmt.Errorf("lags are given for %q, but the signals are %s", name, strings.Join(signals, ", "))
		}
	}
	var regressors []model.Regressor
	for i, name := range signals {
		lags, otherwise, least := o.InputLags, []int{0, 1, 2, 3}, 0
		if i < len(data.Outputs) {
			lags, otherwise, least = o.OutputLags, []int{1, 2, 3}, 1
		}
		if own, ok := o.Lags[name]; ok {
			lags = own
		} else if lags == nil {
			lags = otherwise
		}
		for _, lag := range slices.Compact(slices.Sorted(slices.Values(lags))) {
			if lag < least || lag > limit.Lag {
				return nil, fmt.Errorf("%s has the lag %d; its lags must be from %d to %d", name, lag, least, limit.Lag)
			}
			regressors = append(regressors, model.Regressor{Signal: name, Lag: lag})
		}
	}
	if len(regressors) == 0 {
		return nil, fmt.Errorf("none of %s has a lag", strings.Join(signals, ", "))
	}
	return regressors, cmp.Or(limit.Check("the number of regressors", len(regressors), limit.Arguments),
		fitting.CheckTerms(len(regressors), o.Degree, "regressors", "use fewer lags"))
}

func (o *Options) checkSize(r *criterion.Record, wiring *model.Model, simulates bool) error {
	regressors := len(wiring.Regressors)
	candidates := int(monomial.Count(regressors, o.Degree))
	terms := o.Terms
	switch {
	case terms < AllTerms || terms > candidates:
		return fmt.Errorf("%d terms are asked for, but these lags and this degree give from 1 to %d", terms, candidates)
	case terms == AllTerms:
		terms = candidates
	case terms == 0:
		terms = regressors + 1
	}
	if rows := r.Rows() - len(r.Spans)*wiring.MaxLag(); rows <= terms {
		return fmt.Errorf("too few rows: %d are left to fit %d terms, after the lags; use more rows, "+
			"or fewer lags or terms", rows, terms)
	}
	if !simulates {
		return nil
	}
	return tune.CheckSize(terms * len(r.Outputs))
}
