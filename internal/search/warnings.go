package search

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// grown is what becomes of an unstable mode within the record. Between this and [simulator.Faded],
// the record cannot tell its pole from an integrator.
const grown = 2

// poleRounding is the error in the computed poles of exact integrators.
const poleRounding = 1e-6

// LeftOut warns of the experiments that have no part in the fit of a model.
func (s *Search) LeftOut(m *model.Model) []string {
	short := s.short
	for _, span := range s.Record.Spans {
		if span.End <= m.MaxLag() {
			short++
		}
	}
	if short == 0 {
		return nil
	}
	return []string{fmt.Sprintf("experiments that are too short for the lags and the warm-up are left out of the fit: "+
		"%d of %d", short, s.short+len(s.Record.Spans))}
}

// behaviour warns of a model that explains little, or that a simulation may not survive.
func (s *Search) behaviour(v judge.Verdict, findings []datasets.Finding) []string {
	if v.Diverged() {
		return []string{"the model diverges when it is simulated on its training data; " +
			"--refine simulation repairs that"}
	}
	var warnings []string
	if judge.ExplainsLittle(v) && len(findings) == 0 {
		warnings = []string{"the model explains little of the held-out rows; check the columns, " +
			"and try other lags or states"}
	}
	return append(warnings, s.stability(v)...)
}

func (s *Search) stability(v judge.Verdict) []string {
	const warning = "the model blows up on inputs a little unlike its training input"
	switch {
	case simulator.IsLinear(v.Model):
		return s.linearStability(v.Model)
	case !blowsUp(v):
		return nil
	case grows(v.Model):
		return []string{warning + ", and its linear part is not stable; if the plant is stable, measure for longer"}
	}
	return []string{warning + "; `fcpd decouple --outside hold` can give it branches that stay bounded"}
}

func blowsUp(v judge.Verdict) bool { return v.Fragile && !v.Model.Bounded() }

func (s *Search) linearStability(m *model.Model) []string {
	if s.Record.Unstable {
		return nil
	}
	if warning := s.slowPoleWarning(m); warning != nil || !grows(m) {
		return warning
	}
	return []string{fmt.Sprintf("the linear model is unstable, with a pole of size %.7g, so a long enough simulation "+
		"blows up at any size of input; if the plant is stable, measure for longer", simulator.Growth(m, 1))}
}

// grows reports whether the linear part of a model has a pole outside the unit circle.
func grows(m *model.Model) bool { return simulator.Growth(m, 1) > 1+poleRounding }

// slowPoleAdvice names the cures for a pole that does not fade.
func (s *Search) slowPoleAdvice() string {
	advice := "if the plant has an integrator, `fcpd fit statespace --integrator` makes it exact"
	if s.screening.Trend == nil && s.Record.Trend == nil { // the screening may have taken a drift for this pole
		advice += "; if a sensor drifts instead, say --trend linear"
	}
	return advice
}

// slowPoleWarning advises an integrator if a model's linear part has a pole that the record cannot tell from one.
func (s *Search) slowPoleWarning(m *model.Model) []string {
	poles := m.Poles()
	if len(poles) == 0 || form.Integrators(m) != nil {
		return nil
	}
	size, angle := cmplx.Polar(poles[0])
	rows := float64(s.Record.LongestRows())
	oscillates := math.Abs(angle)*rows > 2*math.Pi // noise may split a double integrator into a pair that turns less
	if left := math.Pow(size, rows); oscillates || left <= simulator.Faded || left > grown {
		return nil
	}
	effect := "errors in a simulation add up"
	if size > 1+poleRounding {
		effect += ", and a much longer one blows up"
	}
	return []string{fmt.Sprintf("a pole of size %.6g does not fade within the record, so %s; %s", size, effect, s.slowPoleAdvice())}
}

// linearPartWarning warns of a result whose curves were added to a linear model that does not fade.
// Linear is nil if the result has grown on none.
func (s *Search) linearPartWarning(linear *model.Model, result judge.Verdict) []string {
	if linear == nil || simulator.IsLinear(result.Model) || s.Record.Unstable {
		return nil
	}
	isTamed := func(m *model.Model) bool {
		return !blowsUp(result) && simulator.Growth(m, s.Record.LongestRows()) > grown
	}
	if isTamed(linear) {
		return []string{"the nonlinear terms were added to a linear model that is unstable; if the plant is so too, " +
			"they may only tame it, and the model is then wrong beyond the range of the record"}
	}
	// Neither linear part may fade: the linear model's pole may only mimic a curve, and a curve may damp that of the result.
	if s.slowPoleWarning(linear) == nil {
		return nil
	}
	if isTamed(result.Model) {
		return []string{"the linear part is unstable, and the nonlinear terms may only tame it; " + s.slowPoleAdvice()}
	}
	return s.slowPoleWarning(result.Model)
}
