package screen

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
)

const (
	// pilotRows is the length of record that a pilot model is fitted on, and pilotStates its largest order.
	pilotRows, pilotStates = 3000, 4
	// pilotSteps bounds its tuning, and pilotTerms its size.
	pilotSteps, pilotTerms = 15, 150
)

// pilot is a quick model of the record, whose errors show what the inputs do not explain.
// Its Model is nil if the record gives none.
type pilot struct {
	tune.Candidate
	// linear holds the linear models that it was chosen from.
	linear []tune.Candidate
	head   *criterion.Record
}

var pilotTuning = tune.Settings{Steps: pilotSteps, Tolerance: 5e-3}

func (s *Result) newPilot(ctx context.Context) *pilot {
	p := &pilot{head: s.Record.Head(pilotRows)}
	p.linear = linearFits(ctx, p.head, s.Delays)
	if len(p.linear) == 0 {
		return p
	}
	p.Candidate = p.withTerms(ctx, mostEvident(p.head, p.linear), pilotTuning)
	return p
}

// linearFits returns the linear models that a pilot is chosen from, by rising order.
func linearFits(ctx context.Context, r *criterion.Record, delays []int) []tune.Candidate {
	estimator := start.Linear{Record: r, Delays: delays, Settings: pilotTuning}
	orders := 0
	for orders < pilotStates && len(r.Inputs) > 0 && start.Supports(r, orders+1) {
		orders++
	}
	fits := parallel.Map(orders, func(i int) tune.Candidate { return estimator.Order(ctx, orders-i) })
	slices.Reverse(fits) // the slowest was begun first
	return slices.DeleteFunc(fits, func(c tune.Candidate) bool { return c.Model == nil })
}

// evidence returns the Bayesian information criterion of a fit, for errors that are worth so many independent ones.
func evidence(c tune.Candidate, independent float64) float64 {
	n := c.Model.States
	free := len(form.Free(c.Model.Function, c.Held)) - n*n + len(c.Trend)
	return 2*independent*math.Log(max(c.Error, tune.Exact)) + float64(free)*math.Log(independent)
}

// mostEvident returns the fit with the least information criterion.
func mostEvident(r *criterion.Record, fits []tune.Candidate) tune.Candidate {
	independent := tune.Independent(r, slices.MinFunc(fits, tune.ByError))
	return slices.MinFunc(fits, func(a, b tune.Candidate) int {
		return cmp.Compare(evidence(a, independent), evidence(b, independent))
	})
}

// withTerms returns a linear model with polynomial terms, if those are few enough and clearly gain.
func (p *pilot) withTerms(ctx context.Context, linear tune.Candidate, settings tune.Settings) tune.Candidate {
	const clearGain = 0.7
	variables, results := linear.Model.Function.Dims()
	for degree := 3; degree > 1; degree-- {
		if size := results * int(monomial.Count(variables, degree)); size > min(pilotTerms, p.head.Rows()/5) {
			continue
		}
		terms := start.Terms{Variables: variables, Degree: degree, OutputDegree: degree}
		c := tune.Run(ctx, p.head, terms.Added(p.head, linear), settings)
		if c.Error < clearGain*linear.Error {
			return c
		}
		break
	}
	return linear
}

// refit returns the pilot model for a record from which samples have been dropped. They had biased the first fit.
func (p *pilot) refit(ctx context.Context, r *criterion.Record) tune.Candidate {
	p.head = r.Head(pilotRows)
	for i, c := range p.linear {
		p.linear[i] = tune.Run(ctx, p.head, tune.Score(p.head, c), pilotTuning)
	}
	return p.withTerms(ctx, mostEvident(p.head, p.linear), pilotTuning)
}

// residualsOf returns the plain errors of a model by experiment, output and sample. They are NaN where there is none.
func residualsOf(r *criterion.Record, c tune.Candidate) [][][]float64 {
	var all [][][]float64
	for e, run := range tune.Runs(r, c) {
		span := r.Spans[e]
		residuals := linalg.Zeros(len(r.Outputs), span.End)
		for j, own := range residuals {
			for k := range own {
				own[k] = math.NaN()
				if k >= run.Start && k < run.Len && span.Weights[j][k] > 0 {
					own[k] = r.Residual(run, j, k)
				}
			}
		}
		all = append(all, residuals)
	}
	return all
}
