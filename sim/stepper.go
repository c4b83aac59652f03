package sim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// Stepper simulates a model one sample at a time, without allocating. It starts
// from the zero state or from zero lags, and serves one goroutine.
type Stepper struct {
	model      *model.Model
	stepper    *simulator.Stepper
	steps      int
	observable bool
}

// NewStepper returns a stepper for a copy of the model.
func NewStepper(m *model.Model) (*Stepper, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	m = m.Clone()
	return &Stepper{model: m, stepper: simulator.NewStepper(m)}, nil
}

// Step takes the inputs u(k) and sets y to the outputs y(k). If they blow up,
// the error is a [*DivergenceError].
func (s *Stepper) Step(y, u []float64) error {
	m := s.model
	if len(u) != len(m.Inputs) || len(y) != len(m.Outputs) {
		return fmt.Errorf("y and u have %d and %d values; the model has %d outputs and %d inputs", len(y), len(u),
			len(m.Outputs), len(m.Inputs))
	}
	s.steps++
	s.observable = true
	if j := s.stepper.Step(y, u); j >= 0 {
		return &DivergenceError{Row: s.steps, Signal: slices.Concat(m.StateNames(), m.Outputs)[j]}
	}
	return nil
}

// Observe takes in the measured outputs of the last step: as a NARX model's later lags, or through the
// filter of [NewFilter]. NaN is a missing one. A few calls are a warm-up; a call after every step gives
// one-step prediction.
func (s *Stepper) Observe(y []float64) error {
	able := s.model.Kind == model.NARX || s.stepper.Filters()
	if !able || !s.observable || len(y) != len(s.model.Outputs) {
		return errors.New("observing needs a NARX model or a filter, a step before it, and a value for each output")
	}
	s.stepper.Observe(y)
	s.observable = !s.stepper.Filters()
	return nil
}

// State appends to dst all that the next steps depend on: the states of a state-space model or the
// lags of a NARX model's outputs, and then the lags of the inputs. Each signal's newest lag comes first.
// A filter's covariance comes last, row after row.
func (s *Stepper) State(dst []float64) []float64 { return s.stepper.Save(dst) }

// Reset goes on exactly from what [Stepper.State] gave, or with nil from the zero state or zero lags.
// For a state-space model with dead times the states alone serve too: its inputs then hold their first value.
func (s *Stepper) Reset(state []float64) error {
	if n := len(state); n != 0 && n != s.model.States && n != s.stepper.Size() {
		return fmt.Errorf("the state has %d values; the model has %d states and lags", n, s.stepper.Size())
	}
	s.stepper.Restore(state)
	s.steps, s.observable = 0, len(state) > 0 && !s.stepper.Filters()
	return nil
}
