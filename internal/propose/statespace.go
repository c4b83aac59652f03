package propose

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// StateSpace is the recipe of a state-space model. Its fields are those of statespace.Options, with the degree filled in.
type StateSpace struct {
	States, Degree, OutputDegree int
	StatesOnly, Integrator       bool
	// Delays has the dead time of each input, or is nil.
	Delays []int
}

// IsLinear reports whether the recipe has no nonlinear terms.
func (o StateSpace) IsLinear() bool { return o.Degree == 1 && o.outputDegree() == 1 }

// Structure implements [search.Recipe].
func (o StateSpace) Structure(m *model.Model) string {
	text := fmt.Sprintf("statespace, order %d", m.States)
	if o.Integrator {
		text += " with an integrator"
	}
	for i, delay := range m.Delays {
		if delay > 0 {
			text += fmt.Sprintf(", %s delayed by %d", m.Inputs[i], delay)
		}
	}
	return text
}

func (o StateSpace) outputDegree() int { return cmp.Or(o.OutputDegree, o.Degree) }

func (o StateSpace) estimator(s *search.Search) *start.Linear {
	return &start.Linear{Record: s.Head, Delays: o.Delays, Settings: s.Settings}
}

// Linear returns the family of linear models, which a polynomial one starts from.
func (o StateSpace) Linear(s *search.Search) *search.Family {
	isResult := o.IsLinear()
	o.Degree = 1
	o.OutputDegree = 0
	small := &smallOrders{StateSpace: o, estimator: o.estimator(s)}
	large := &largeOrders{smallOrders: small}
	f := &search.Family{Name: "statespace", Recipe: o, Proposers: []search.Proposer{small}}
	if o.States == 0 && isResult {
		if !o.Integrator {
			f.Proposers = append(f.Proposers, large, search.ProposerFunc(large.oneModeFewer))
			f.Polishers = []search.Proposer{search.Once(small.modalForm), &FewerParameters{Only: isDense}}
		}
		f.Polishers = append(f.Polishers, new(FewerInputs))
	}
	f.Finish = func(ctx context.Context, j *judge.Judge, c tune.Candidate) tune.Candidate {
		if o.Integrator || isDense(c) {
			return c
		}
		return start.Stable(ctx, j.Record, c, s.Settings)
	}
	f.Warnings = func(_ context.Context, v judge.Verdict) []string { return large.warning(v) }
	return f
}

// Polynomial returns the family that adds the recipe's terms to the models of a linear one, which has been run.
func (o StateSpace) Polynomial(s *search.Search, linear *search.Family) *search.Family {
	terms := &stateTerms{StateSpace: o, s: s}
	for _, v := range linear.Models {
		if (o.States > 0 || isDense(v.Candidate)) && o.Check(s.Record, v.Model.States) == nil {
			terms.linear = append(terms.linear, v)
		}
	}
	f := &search.Family{Name: "statespace", Recipe: o, Intermediate: true}
	f.Proposers = []search.Proposer{terms}
	f.Choose = terms.choose
	f.Linear = func(v judge.Verdict) *model.Model {
		base, _ := OfOrder(terms.linear, v.Model.States)
		return base.Model
	}
	return f
}

func isDense(c tune.Candidate) bool { return c.Model.States <= start.DenseStates }

// OfOrder returns the first of some models that has so many states.
func OfOrder(models []judge.Verdict, states int) (judge.Verdict, bool) {
	i := slices.IndexFunc(models, func(v judge.Verdict) bool { return v.Model.States == states })
	if i < 0 {
		return judge.Verdict{}, false
	}
	return models[i], true
}

// variables returns how many of the states and inputs enter the nonlinear terms.
func (o StateSpace) variables(r *criterion.Record, states int) int {
	if o.StatesOnly {
		return states
	}
	return states + len(r.Inputs)
}

// Parameters returns the size of the model with so many states.
func (o StateSpace) Parameters(r *criterion.Record, states int) int {
	n := o.variables(r, states)
	terms := func(degree int) int { return int(monomial.Count(n, degree)) + states + len(r.Inputs) - n }
	if o.IsLinear() && states > start.DenseStates {
		return states*(2+len(r.Inputs)) + len(r.Outputs)*terms(1)
	}
	return states*terms(o.Degree) + len(r.Outputs)*terms(o.outputDegree())
}

// Check returns an error if the model with so many states is too large, or the record too short for it.
func (o StateSpace) Check(r *criterion.Record, states int) error {
	if err := cmp.Or(limit.Check("the number of states and inputs", states+len(r.Inputs), limit.Arguments),
		limit.Check("the number of states and outputs", states+len(r.Outputs), limit.Arguments),
		fitting.CheckTerms(o.variables(r, states), max(o.Degree, o.outputDegree()), "states and inputs",
			"use fewer states or --states-only")); err != nil {
		return err
	}
	if !start.Supports(r, states) {
		return fmt.Errorf("too few rows for the order %d: there are %d to fit; use more rows, or fewer signals or states",
			states, r.Rows())
	}
	return tune.CheckSize(o.Parameters(r, states))
}
