package reduce

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

// String names the structure of the model.
func (f Fit) String() string {
	if d := f.degree(); d > 1 {
		return fmt.Sprintf("%s, degree %d", f.structure(), d)
	}
	return f.structure() + ", linear"
}

// structure names the kind of model, with its lags or its order.
func (f Fit) structure() string {
	if o := f.NARX; o != nil {
		return fmt.Sprintf("narx, y lags 1-%d, u lags %d-%d", len(o.OutputLags), o.InputLags[0], o.InputLags[len(o.InputLags)-1])
	}
	return fmt.Sprintf("statespace, order %d", f.Model.States)
}

func (f Fit) degree() int { return max(1, f.Model.Function.(*model.Polynomial).Degree()) }

// run fits the model of f's options. A fit that fails leaves the others to go on.
func (s *search) run(ctx context.Context, f Fit, refit bool) (Fit, bool) {
	var err error
	if f.NARX != nil {
		o := *f.NARX
		o.Tuning, f.NARX = s.tuning("narx"), &o
		o.NoRefit = !refit
		var res *narx.Result
		if res, err = narx.Fit(ctx, s.data, o); err == nil {
			f.Result, o.Progress = res.Result, nil
		}
	} else {
		o := *f.StateSpace
		o.Tuning, f.StateSpace = s.tuning("statespace"), &o
		o.NoRefit = !refit
		var res *statespace.Result
		if res, err = statespace.Fit(ctx, s.data, o); err == nil {
			f.Result, o.States, o.Progress = res.Result, res.Model.States, nil
		}
	}
	if s.failure = cmp.Or(s.failure, err); err == nil {
		f.risk = s.risk(f.Result)
	}
	return f, err == nil && !math.IsInf(float64(f.HeldOutError), 1)
}

func (s *search) try(ctx context.Context, list *[]Fit, f Fit) {
	if f, ok := s.run(ctx, f, false); ok {
		*list = append(*list, f)
	}
}

func simplest(fits []Fit) Fit {
	return fits[engine.Simplest(len(fits), engine.Exact, func(i int) (int, float64) { return fits[i].Model.Parameters(), fits[i].risk })]
}

func ofKind(fits []Fit, kind model.Kind) []Fit {
	return slices.DeleteFunc(slices.Clone(fits), func(f Fit) bool { return f.Model.Kind != kind })
}

func (s *search) fitAll(ctx context.Context) error {
	if s.o.Kind != model.NARX {
		s.try(ctx, &s.linear, Fit{StateSpace: &statespace.Options{Degree: 1}})
		for _, degree := range s.degrees(len(s.data.Inputs) + 2) {
			s.try(ctx, &s.coupled, Fit{StateSpace: &statespace.Options{Degree: degree}})
		}
	}
	if s.o.Kind != model.StateSpace {
		s.fitNARX(ctx)
	}
	s.coupled = slices.DeleteFunc(s.coupled, func(f Fit) bool { return f.degree() == 1 })
	if len(s.linear) == 0 {
		return cmp.Or(ctx.Err(), s.failure, fmt.Errorf("no linear model of %s gives a finite simulation", s.data.Experiments[0].Name))
	}
	return ctx.Err()
}

// degrees lists the degrees to try for so many variables.
func (s *search) degrees(variables int) []int {
	const mostTerms = 700
	switch {
	case monomial.Count(variables, 3) > mostTerms:
		return []int{2}
	case s.record.Scarce(0):
		return []int{2, 3}
	}
	return []int{3}
}

func span(from, to int) []int {
	var lags []int
	for lag := from; lag <= to; lag++ {
		lags = append(lags, lag)
	}
	return lags
}

func arx(order, delay int) *narx.Options {
	return &narx.Options{OutputLags: span(1, order), InputLags: span(delay, delay+order), Degree: 1, Terms: narx.AllTerms}
}

// fitNARX takes the lags that a linear model needs, and one more.
func (s *search) fitNARX(ctx context.Context) {
	delay := s.delay(ctx)
	var linear []Fit
	for _, order := range []int{1, 2, 3, 4, 6} {
		s.try(ctx, &linear, Fit{NARX: arx(order, delay)})
	}
	if len(linear) == 0 {
		return
	}
	best := simplest(linear)
	s.linear = append(s.linear, best)
	for _, order := range []int{len(best.NARX.OutputLags), len(best.NARX.OutputLags) + 1} {
		for _, degree := range s.degrees(order*len(s.data.Outputs) + (order+1)*len(s.data.Inputs)) {
			o := arx(order, delay)
			o.Degree, o.Terms = degree, 0
			s.try(ctx, &s.coupled, Fit{NARX: o})
		}
	}
}

// delay returns the dead time in samples, if a small linear model is clearly better with one.
func (s *search) delay(ctx context.Context) int {
	data := s.record.Head(4000).Data
	best, least := 0, math.Inf(1)
	for delay := 0; delay <= min(40, data.Experiments[0].Len()/12); delay += 2 {
		o := arx(3, delay)
		o.Tuning = sim.Tuning{Warmup: s.o.Warmup, NoRefit: true, Steps: 5}
		res, err := narx.Fit(ctx, data, *o)
		if err != nil {
			break
		}
		if e := float64(res.TrainingError + res.HeldOutError); delay == 0 {
			least = 0.8 * e
		} else if e < least {
			best, least = delay, e
		}
	}
	return best
}
