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

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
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
const AllTerms = propose.AllTerms

// Result is a fitted model.
type Result struct {
	sim.Result
	// Terms counts the monomials that the model uses, and Candidates those that it could.
	Terms      int `json:"terms"`
	Candidates int `json:"candidates"`
}

// Fit identifies a model from data.
func Fit(ctx context.Context, data *datasets.Data, o Options) (*Result, error) {
	simulates, err := fitting.Simulates(o.Refine)
	if err := cmp.Or(data.Validate(), err); err != nil {
		return nil, err
	}
	recipe := &propose.NARX{OutputLags: o.OutputLags, InputLags: o.InputLags, Lags: o.Lags,
		Degree: cmp.Or(o.Degree, fitting.UsualDegree), Terms: o.Terms, Untuned: !simulates}
	regressors, err := recipe.Regressors(data)
	if err != nil {
		return nil, err
	}
	ctx, s, err := search.New(ctx, data, &model.Model{Regressors: regressors}, o.Tuning)
	if err != nil {
		return nil, err
	}
	family, err := recipe.Family(s)
	if err != nil {
		return nil, err
	}
	res := &Result{Candidates: recipe.Candidates()}
	if simulates {
		s.Run(ctx, family)
		res.Result, err = s.Finish(ctx, family)
	} else {
		res.Result, err = recipe.LeastSquares(ctx, s)
	}
	if err != nil {
		return nil, err
	}
	res.Terms = len(res.Model.Function.(*model.Polynomial).Exponents)
	return res, nil
}
