package model

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Validate returns an error that names the first thing wrong with the model.
func (m *Model) Validate() error {
	if m == nil {
		return errors.New("the model is nil")
	}
	if err := cmp.Or(m.validateSignals(), m.validateWiring()); err != nil {
		return err
	}
	in, out := m.dims()
	if err := cmp.Or(
		limit.Check("the number of the function's inputs", in, limit.Arguments),
		limit.Check("the number of the function's outputs", out, limit.Arguments),
		validateRanges("inputRange", m.InputRange, len(m.Inputs)),
		validateRanges("outputRange", m.OutputRange, len(m.Outputs)),
		validateRanges("stateRange", m.StateRange, m.States),
	); err != nil {
		return err
	}
	if err := validateType(m.Function); err != nil {
		return err
	}
	if err := m.Function.validate(in, out); err != nil {
		return fmt.Errorf("function: %w", err)
	}
	return nil
}

// validateType refuses a type that is a Function only because it embeds one. Its own methods would be ignored.
func validateType(f Function) error {
	known := slices.ContainsFunc(forms, func(own form) bool { return own.goType == reflect.TypeOf(f) })
	switch {
	case f == nil, known && reflect.ValueOf(f).IsNil():
		return errors.New("the model has no function")
	case !known:
		return fmt.Errorf("the function has the type %T, which only embeds one of this package; "+
			"give the model the embedded function", f)
	}
	return nil
}

func (m *Model) validateSignals() error {
	if len(m.Outputs) == 0 || len(m.Inputs) == 0 && m.Kind == Static {
		return errors.New("a model needs at least one name in outputs, and a static one in inputs too")
	}
	seen := map[string]bool{}
	for _, name := range slices.Concat(m.Inputs, m.Outputs) {
		switch {
		case strings.TrimSpace(name) == "" || !utf8.ValidString(name):
			return fmt.Errorf("%q is not a usable signal name", name)
		case seen[name]:
			return fmt.Errorf("the signal name %q is used twice", name)
		}
		seen[name] = true
	}
	if m.SampleTime < 0 || !linalg.Finite(m.SampleTime) {
		return fmt.Errorf("sampleTime is %g; it must be positive", m.SampleTime)
	}
	return nil
}

func (m *Model) validateWiring() error {
	switch {
	case m.Kind != Static && m.Kind != NARX && m.Kind != StateSpace:
		return fmt.Errorf("kind is %q; it must be static, narx or statespace", m.Kind)
	case m.Kind != NARX && len(m.Regressors) > 0:
		return fmt.Errorf("a %s model has no regressors", m.Kind)
	case m.Kind != StateSpace && m.States != 0:
		return fmt.Errorf("a %s model has no states", m.Kind)
	case m.Kind == NARX && len(m.Regressors) == 0:
		return errors.New("a narx model needs regressors")
	case m.Kind == StateSpace && m.States < 1:
		return errors.New("a statespace model needs states of 1 or more")
	case m.Delays != nil && m.Kind != StateSpace:
		return fmt.Errorf("a %s model has no delays", m.Kind)
	case m.Delays != nil && len(m.Delays) != len(m.Inputs):
		return fmt.Errorf("delays has %d entries; it needs %d, one for each input", len(m.Delays), len(m.Inputs))
	}
	for i, delay := range m.Delays {
		if err := limit.Check(fmt.Sprintf("delays[%d]", i), delay, limit.Lag); err != nil {
			return err
		}
	}
	if err := limit.Check("the number of regressors", len(m.Regressors), limit.Arguments); err != nil {
		return err
	}
	for i, r := range m.Regressors {
		place := fmt.Sprintf("regressors[%d]", i)
		output := slices.Contains(m.Outputs, r.Signal)
		switch {
		case !output && !slices.Contains(m.Inputs, r.Signal):
			return fmt.Errorf("%s: the signal %q is neither an input nor an output", place, r.Signal)
		case output && r.Lag < 1:
			return fmt.Errorf("%s: the output %q needs a lag of 1 or more", place, r.Signal)
		case slices.Contains(m.Regressors[:i], r):
			return fmt.Errorf("%s: %q with lag %d is listed twice", place, r.Signal, r.Lag)
		}
		if err := limit.Check(place+": the lag", r.Lag, limit.Lag); err != nil {
			return err
		}
	}
	return limit.Check("the number of states", m.States, limit.States)
}

func validateRanges(name string, ranges []Range, want int) error {
	if ranges != nil && len(ranges) != want {
		return fmt.Errorf("%s has %d entries; it needs %d", name, len(ranges), want)
	}
	for i, r := range ranges {
		if !linalg.Finite(r.Lo, r.Hi) || r.Lo > r.Hi {
			return fmt.Errorf("%s[%d] is [%g, %g], which is not a range", name, i, r.Lo, r.Hi)
		}
	}
	return nil
}

func validateVector(name string, x []float64, want int) error {
	if len(x) != want {
		return fmt.Errorf("%s has %d entries; it needs %d", name, len(x), want)
	}
	if !linalg.Finite(x...) {
		return fmt.Errorf("%s holds a number that is not finite", name)
	}
	return nil
}

func validateOptional(name string, x []float64, want int) error {
	if x == nil {
		return nil
	}
	return validateVector(name, x, want)
}

func validateMatrix(name string, a [][]float64, rows, cols int) error {
	if len(a) != rows {
		return fmt.Errorf("%s has %d rows; it needs %d", name, len(a), rows)
	}
	for i, row := range a {
		if err := validateVector(fmt.Sprintf("%s[%d]", name, i), row, cols); err != nil {
			return err
		}
	}
	return nil
}
