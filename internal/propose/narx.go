package propose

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
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// NARX is the recipe of a polynomial NARX model. The first fields are those of narx.Options, with the degree filled in.
type NARX struct {
	OutputLags, InputLags []int
	Lags                  map[string][]int
	Degree, Terms         int
	// Untuned says that the fit ends with [NARX.LeastSquares].
	Untuned bool

	regressors []model.Regressor
}

// AllTerms is the value of Terms that keeps every monomial.
const AllTerms = -1

// Family returns the family of the recipe, or the reason why the record cannot give it.
func (o *NARX) Family(s *search.Search) (f *search.Family, err error) {
	if s.Record.Feedback && o.InputLags == nil {
		o.InputLags = []int{1, 2, 3} // a direct term would learn the controller
	}
	if o.regressors, err = o.Regressors(s.Record.Data); err != nil {
		return nil, err
	}
	f = &search.Family{Name: "narx", Recipe: o, Intermediate: o.Degree > 1}
	f.Proposers = []search.Proposer{search.Once(o.proposeTerms)}
	if o.Terms == 0 {
		f.Polishers = []search.Proposer{new(FewerParameters)}
	}
	f.Finish = func(_ context.Context, _ *judge.Judge, c tune.Candidate) tune.Candidate { return withoutUnusedTerms(c) }
	return f, o.checkSize(s.Record)
}

// Structure implements [search.Recipe], for lags that are runs.
func (o *NARX) Structure(m *model.Model) string {
	text := "narx" + lagRange("y", o.outputLags())
	if len(m.Inputs) > 0 && o.Lags == nil {
		text += lagRange("u", o.inputLags())
	}
	for _, name := range slices.Sorted(maps.Keys(o.Lags)) {
		text += lagRange(name, o.Lags[name])
	}
	return text
}

func lagRange(signal string, lags []int) string {
	if len(lags) == 0 {
		return ""
	}
	return fmt.Sprintf(", %s lags %d-%d", signal, slices.Min(lags), slices.Max(lags))
}

func (o *NARX) outputLags() []int {
	if o.OutputLags == nil {
		return []int{1, 2, 3}
	}
	return o.OutputLags
}

func (o *NARX) inputLags() []int {
	if o.InputLags == nil {
		return []int{0, 1, 2, 3}
	}
	return o.InputLags
}

// Candidates counts the monomials that the terms are chosen from.
func (o *NARX) Candidates() int { return int(monomial.Count(len(o.regressors), o.Degree)) }

// withoutUnusedTerms takes out the terms that no output has, but for one.
func withoutUnusedTerms(c tune.Candidate) tune.Candidate {
	m := c.Model.Clone()
	f := m.Function.(*model.Polynomial)
	for t := len(f.Exponents) - 1; t >= 0 && len(f.Exponents) > 1; t-- {
		if floats.Norm(linalg.Column(f.Coefficients, t), 1) > 0 {
			continue
		}
		f.Exponents = slices.Delete(f.Exponents, t, t+1)
		for j, row := range f.Coefficients {
			f.Coefficients[j] = slices.Delete(row, t, t+1)
		}
		c.Model = m
		c.Held = form.Structure(m)
	}
	return c
}

// Regressors lists the lags of the outputs, then those of the inputs.
func (o *NARX) Regressors(data *datasets.Data) ([]model.Regressor, error) {
	signals := slices.Concat(data.Outputs, data.Inputs)
	for _, name := range slices.Sorted(maps.Keys(o.Lags)) {
		if !slices.Contains(signals, name) {
			return nil, fmt.Errorf("lags are given for %q, but the signals are %s", name, strings.Join(signals, ", "))
		}
	}
	var regressors []model.Regressor
	for i, name := range signals {
		lags, least := o.inputLags(), 0
		if i < len(data.Outputs) {
			lags, least = o.outputLags(), 1
		}
		if own, ok := o.Lags[name]; ok {
			lags = own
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

func (o *NARX) checkSize(r *criterion.Record) error {
	wiring := model.Model{Regressors: o.regressors}
	if err := r.CheckLag(wiring.MaxLag()); err != nil {
		return err
	}
	candidates := o.Candidates()
	terms := o.Terms
	switch {
	case terms < AllTerms || terms > candidates:
		return fmt.Errorf("%d terms are asked for, but these lags and this degree give from 1 to %d", terms, candidates)
	case terms == AllTerms:
		terms = candidates
	case terms == 0:
		terms = len(o.regressors) + 1
	}
	if rows := r.RowsAfter(wiring.MaxLag()); rows <= terms {
		return fmt.Errorf("too few rows: %d are left to fit %d terms, after the lags; use more rows, "+
			"or fewer lags or terms", rows, terms)
	}
	if o.Untuned {
		return nil
	}
	return tune.CheckSize(terms * len(r.Outputs))
}
