package reduce

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/statespace"
)

func (s *search) allows(kind model.Kind) bool { return s.o.Kind == "" || s.o.Kind == kind }

// fitLinear fits the linear models of each kind. A dead time stays only if it clearly gains,
// since one that is too long takes from every later model what a linear one does not miss.
func (s *search) fitLinear(ctx context.Context) {
	s.fitLinearKinds(ctx)
	if s.job.Delays != nil {
		without := len(s.linear)
		s.delays = map[string]int{}
		for i, delay := range s.job.Delays {
			s.delays[s.data.Inputs[i]] = delay
		}
		s.fitLinearKinds(ctx)
		if !s.clearlyBetter(s.linear[without:], s.linear[:without]) {
			s.delays, s.linear = nil, s.linear[:without]
		} else {
			s.undelayed, s.linear = s.linear[:without], s.linear[without:]
		}
	}
	if s.allows(model.StateSpace) && !s.large() && len(s.data.Inputs) > 0 && propose.Wanders(s.job.Record) {
		s.try(ctx, &s.linear, s.stateSpace(statespace.Options{Degree: 1, Integrator: true}))
	}
}

func (s *search) clearlyBetter(fits, others []Fit) bool {
	if len(fits) == 0 || len(others) == 0 {
		return len(fits) > 0
	}
	return judge.DeadTimeGain*s.merit(s.best(fits).Result) < s.merit(s.best(others).Result)
}

func (s *search) fitLinearKinds(ctx context.Context) {
	const patience = 2
	if s.allows(model.StateSpace) {
		s.try(ctx, &s.linear, s.stateSpace(statespace.Options{Degree: 1}))
	}
	if !s.allows(model.NARX) || s.large() {
		return
	}
	var fits []Fit
	for i, order := range []int{1, 2, 3, 4, 6} {
		s.try(ctx, &fits, s.arx(order))
		if len(fits) == i+1 && i >= patience && len(s.best(fits).NARX.OutputLags) <= i+1-patience {
			break
		}
	}
	if len(fits) == 0 {
		return
	}
	sparse := s.arx(len(s.best(fits).NARX.OutputLags))
	sparse.NARX.Terms = 0
	s.try(ctx, &fits, sparse)
	s.linear = append(s.linear, s.best(fits))
}

// large reports whether the last state-space model has too many states for a polynomial in them, or for lags.
func (s *search) large() bool {
	fits := ofKind(s.linear, model.StateSpace)
	return len(fits) > 0 && fits[len(fits)-1].Model.States > propose.DenseStates &&
		s.job.Record.Rows() >= judge.ShortRows
}

// fitCoupled fits the polynomial models.
func (s *search) fitCoupled(ctx context.Context) {
	const poorLinear = 30 // percent; behind an even curve it is about 100
	if len(s.data.Inputs) == 0 {
		s.fitOscillators(ctx)
	}
	if s.large() {
		return
	}
	inputs, outputs := len(s.data.Inputs), len(s.data.Outputs)
	if s.allows(model.StateSpace) {
		for _, degree := range s.degrees(inputs + 2) {
			s.try(ctx, &s.coupled, s.stateSpace(statespace.Options{Degree: degree}))
		}
		if s.best(s.linear).HeldOutError > poorLinear && inputs > 0 {
			s.try(ctx, &s.coupled, s.stateSpace(statespace.Options{Degree: 1, OutputDegree: 2, StatesOnly: true}))
		}
	}
	// A linear model may need more lags to mimic the nonlinearity, or be blind to one that acts through it.
	for _, linear := range ofKind(s.linear, model.NARX) {
		if !s.inReach(linear, s.best(s.linear)) {
			continue
		}
		needed := len(linear.NARX.OutputLags)
		for _, order := range slices.Compact([]int{min(2, needed), needed, needed + 1}) {
			f := s.arx(order)
			f.NARX.Degree, f.NARX.Terms = slices.Max(s.degrees(order*outputs+(order+1)*inputs)), 0
			s.try(ctx, &s.coupled, f)
		}
	}
	s.coupled = slices.DeleteFunc(s.coupled, func(f Fit) bool { return f.degree() == 1 })
}

// fitOscillators fits cubics of low order to a free response. A linear model spends a mode on each
// harmonic of a limit cycle, so its order and its error say nothing of these.
func (s *search) fitOscillators(ctx context.Context) {
	const order, degree = 2, 3
	if s.allows(model.StateSpace) {
		s.try(ctx, &s.coupled, s.stateSpace(statespace.Options{States: order, Degree: degree}))
	}
	if s.allows(model.NARX) {
		f := s.arx(order)
		f.NARX.Degree, f.NARX.Terms = degree, 0
		s.try(ctx, &s.coupled, f)
	}
}

// degrees lists the degrees to try for so many variables.
func (s *search) degrees(variables int) []int {
	const mostTerms = 700
	switch {
	case monomial.Count(variables, 3) > mostTerms:
		return []int{2}
	case s.job.Record.Rows() < judge.ShortRows:
		return []int{2, 3}
	}
	return []int{3}
}
