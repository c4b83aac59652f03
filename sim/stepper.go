package sim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/model"
)

// Stepper simulates a model one sample at a time, without allocating. It starts
// from the zero state or from zero lags, and serves one goroutine.
type Stepper struct {
	model   *model.Model
	stepper *engine.Stepper
	steps   int
}

// NewStepper returns a stepper for a copy of the model.
func NewStepper(m *model.Model) (*Stepper, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	m = m.Clone()
	return &Stepper{model: m, stepper: engine.NewStepper(m)}, nil
}

// Step takes the inputs u(k) and sets y to the outputs y(k). If they blow up,
// the error is a [*DivergenceError].
func (s *Stepper) Step(y, u []float64) error {
	m := s.model
	if len(u) != len(m.Inputs) || len(y) != len(m.Outputs) {
		return fmt.Errorf("y and u have %d and %d values; the model has %d outputs and %d inputs", len(y), len(u), len(m.Outputs), len(m.Inputs))
	}
	s.steps++
	if j := s.stepper.Step(y, u); j >= 0 {
		return &DivergenceError{Row: s.steps, Signal: slices.Concat(m.StateNames(), m.Outputs)[j]}
	}
	return nil
}

// Observe replaces the outputs of the last step by measured ones, for a NARX
// model's later lags. A few calls are a warm-up; a call after every step gives
// one-step prediction.
func (s *Stepper) Observe(y []float64) error {
	if s.model.Kind != model.NARX || s.steps == 0 || len(y) != len(s.model.Outputs) {
		return errors.New("observing needs a NARX model, a step before it, and a value for each output")
	}
	copy(s.stepper.Outputs(), y)
	return nil
}

// State appends the states of a state-space model to dst.
func (s *Stepper) State(dst []float64) []float64 { return append(dst, s.stepper.State()...) }

// Reset starts again from the given state, or with nil from the zero state or zero lags.
func (s *Stepper) Reset(state []float64) error {
	if state != nil && len(state) != s.model.States {
		return fmt.Errorf("the state has %d values; the model has %d states", len(state), s.model.States)
	}
	s.stepper.Reset()
	s.steps = 0
	copy(s.stepper.State(), state)
	return nil
}
