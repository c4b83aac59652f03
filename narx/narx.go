// Package narx identifies polynomial NARX models,
//
//	y(k) = f(y(k−1), …, u(k), u(k−1), …)
//
// Terms come from forward orthogonal selection (FROLS; Billings, "Nonlinear
// System Identification", 2013), and their coefficients from least squares on
// the one-step error. The number of terms and a ridge are chosen by the
// simulation error on held-out rows. The model is then tuned on the simulation error.
package narx

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Options describes the model to fit.
type Options struct {
	// OutputLags are the lags of every output. Nil means 1 to 3, and empty means none.
	OutputLags []int
	// InputLags are the lags of every input. Nil means 0 to 3.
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
	o.Degree = cmp.Or(o.Degree, 3)
	if err := cmp.Or(data.Validate(), fitting.Check(o.Refine, o.Tuning)); err != nil {
		return nil, err
	}
	regressors, err := o.regressors(data)
	if err != nil {
		return nil, err
	}
	wiring := model.Model{Regressors: regressors}
	r, err := engine.NewRecord(data, wiring.MaxLag(), o.Warmup)
	if err != nil {
		return nil, err
	}
	if err := o.checkSize(r, len(regressors)); err != nil {
		return nil, err
	}
	r.Progress = fitting.Reporter(o.Progress)
	r.Progress.Stage("least squares")
	s := search{record: r, o: o, design: newDesign(r, regressors, o.Degree)}
	c := s.run(ctx)
	common, err := fitting.Result(ctx, r, c, fitting.Excitation(r, wiring.MaxLag(), o.Degree)...)
	if err != nil {
		return nil, err
	}
	return &Result{common, len(common.Model.Function.(*model.Polynomial).Exponents), len(s.design.exponents)}, nil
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

func (o *Options) checkSize(r *engine.Record, regressors int) error {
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
	if rows, _ := r.Rows(); rows <= terms {
		return fmt.Errorf("too few rows: %d are left to fit %d terms, after the warm-up and the held-out quarter; use more rows, or fewer lags or terms", rows, terms)
	}
	if !fitting.Simulates(o.Refine) {
		return nil
	}
	return r.CheckSize(terms*len(r.Outputs), 0)
}
