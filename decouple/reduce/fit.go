package reduce

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

// String names the structure of the model.
func (f Fit) String() string {
	switch {
	case f.StateSpace != nil && f.StateSpace.OutputDegree > f.StateSpace.Degree:
		return fmt.Sprintf("%s, output of degree %d", f.structure(), f.degree())
	case f.degree() > 1:
		return fmt.Sprintf("%s, degree %d", f.structure(), f.degree())
	}
	return f.structure() + ", linear"
}

// structure names the kind of model, with its lags or its order.
func (f Fit) structure() string {
	if o := f.NARX; o != nil {
		text := fmt.Sprintf("narx, y lags 1-%d", len(o.OutputLags))
		if len(f.Model.Inputs) > 0 && o.Lags == nil {
			text += fmt.Sprintf(", u lags %d-%d", o.InputLags[0], slices.Max(o.InputLags))
		}
		for _, name := range slices.Sorted(maps.Keys(o.Lags)) {
			text += fmt.Sprintf(", %s lags %d-%d", name, o.Lags[name][0], slices.Max(o.Lags[name]))
		}
		return text
	}
	text := fmt.Sprintf("statespace, order %d", f.Model.States)
	if f.StateSpace.Integrator {
		text += " with an integrator"
	}
	for i, delay := range f.Model.Delays {
		if delay > 0 {
			text += fmt.Sprintf(", %s delayed by %d", f.Model.Inputs[i], delay)
		}
	}
	return text
}

func (f Fit) degree() int      { return max(1, f.Model.Function.(*model.Polynomial).Degree()) }
func (f Fit) integrates() bool { return f.StateSpace != nil && f.StateSpace.Integrator }

// run fits the model of f's options. A fit that fails leaves the others to go on.
// Once the time is up, nothing is fitted but a first model.
func (s *search) run(ctx context.Context, f Fit) (Fit, bool) {
	if progress.Over(ctx) && len(s.linear) > 0 {
		return f, false
	}
	var err error
	if f.NARX != nil {
		f.NARX.Tuning = s.tuning()
		var res *narx.Result
		res, err = narx.Fit(progress.Within(ctx, "narx"), s.data, *f.NARX)
		if err == nil {
			f.Result = res.Result
		}
	} else {
		f.StateSpace.Tuning = s.tuning()
		var res *statespace.Result
		res, err = statespace.Fit(progress.Within(ctx, "statespace"), s.data, *f.StateSpace)
		if err == nil {
			f.Result = res.Result
		}
	}
	s.failure = cmp.Or(s.failure, err)
	return f, err == nil && !math.IsInf(float64(f.HeldOutError), 1)
}

// try appends a fit to a list, if it succeeds.
func (s *search) try(ctx context.Context, list *[]Fit, f Fit) {
	if f, ok := s.run(ctx, f); ok {
		*list = append(*list, f)
	}
}

func (s *search) verdict(r sim.Result) judge.Verdict { return s.job.VerdictOn(r.Model) }

// best returns the fit that the judge chooses.
func (s *search) best(fits []Fit) Fit {
	verdicts := make([]judge.Verdict, len(fits))
	for i, f := range fits {
		verdicts[i] = s.verdict(f.Result)
	}
	return fits[judge.Choose(verdicts)]
}

func ofKind(fits []Fit, kind model.Kind) []Fit {
	return slices.DeleteFunc(slices.Clone(fits), func(f Fit) bool { return f.Model.Kind != kind })
}

func (s *search) stateSpace(o statespace.Options) Fit {
	o.Delays = s.delays
	return Fit{StateSpace: &o}
}

// arx returns the options of a linear NARX model of the given order, after the dead times.
func (s *search) arx(order int) Fit {
	o := &narx.Options{OutputLags: span(1, order), InputLags: span(0, order), Degree: 1, Terms: narx.AllTerms}
	if s.job.Record.Feedback {
		o.InputLags = o.InputLags[1:] // a direct term would learn the controller
	}
	if s.delays != nil {
		o.Lags = map[string][]int{}
		for _, name := range s.data.Inputs {
			o.Lags[name] = span(s.delays[name], s.delays[name]+order)
		}
	}
	return Fit{NARX: o}
}

func span(from, to int) []int {
	var lags []int
	for lag := from; lag <= to; lag++ {
		lags = append(lags, lag)
	}
	return lags
}
