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
	// scoutRows is the length of record that a scout is fitted on, and scoutStates its largest order.
	scoutRows, scoutStates = 3000, 4
	// scoutSteps bounds its tuning, and scoutTerms its size.
	scoutSteps, scoutTerms = 15, 150
)

// scout is a quick model of the record, whose errors show what the inputs do not explain.
// Its Model is nil if the record gives none.
type scout struct {
	tune.Candidate
	// linear holds the linear models that it was chosen from.
	linear []tune.Candidate
	head   *criterion.Record
}

var scouting = tune.Settings{Steps: scoutSteps, Tolerance: 5e-3}

// newScout also sets the dead times. In a loop there are none to be found: its own correlations would pass for them.
func (s *Result) newScout(ctx context.Context) *scout {
	if !s.Record.Feedback {
		s.Delays = start.DeadTimes(ctx, s.Record)
	}
	sc := &scout{head: s.Record.Head(scoutRows)}
	proposer := start.Linear{Record: sc.head, Delays: s.Delays, Settings: scouting}
	orders := 0
	for orders < scoutStates && len(s.Record.Inputs) > 0 && start.Supports(sc.head, orders+1) {
		orders++
	}
	sc.linear = parallel.Map(orders, func(i int) tune.Candidate { return proposer.Order(ctx, orders-i) })
	sc.linear = slices.DeleteFunc(sc.linear, func(c tune.Candidate) bool { return c.Model == nil })
	slices.Reverse(sc.linear) // the slowest was begun first
	if len(sc.linear) == 0 {
		return sc
	}
	sc.Candidate = sc.bent(ctx, mostEvident(sc.head, sc.linear), scouting)
	return sc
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

// bent returns a linear model with polynomial terms, if those are few enough and clearly gain.
func (sc *scout) bent(ctx context.Context, linear tune.Candidate, settings tune.Settings) tune.Candidate {
	const clearGain = 0.7
	variables, results := linear.Model.Function.Dims()
	for degree := 3; degree > 1; degree-- {
		if size := results * int(monomial.Count(variables, degree)); size > min(scoutTerms, sc.head.Rows()/5) {
			continue
		}
		terms := start.Terms{Variables: variables, Degree: degree, OutputDegree: degree}
		c := tune.Run(ctx, sc.head, terms.Added(sc.head, linear), settings)
		if c.Error < clearGain*linear.Error {
			return c
		}
		break
	}
	return linear
}

// refit returns the scout for a record from which samples have been dropped. What they had bent is tuned out.
func (sc *scout) refit(ctx context.Context, r *criterion.Record) tune.Candidate {
	sc.head = r.Head(scoutRows)
	for i, c := range sc.linear {
		sc.linear[i] = tune.Run(ctx, sc.head, tune.Score(sc.head, c), scouting)
	}
	return sc.bent(ctx, mostEvident(sc.head, sc.linear), scouting)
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
