package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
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
	if m.Function == nil || m.Function == (*Polynomial)(nil) || m.Function == (*Decoupled)(nil) {
		return errors.New("the model has no function")
	}
	if err := m.Function.validate(in, out); err != nil {
		return fmt.Errorf("function: %w", err)
	}
	return nil
}

func (m *Model) validateSignals() error {
	if len(m.Outputs) == 0 || len(m.Inputs) == 0 {
		return errors.New("a model needs at least one name in inputs and one in outputs")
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

func (f *Polynomial) validate(in, out int) error {
	if len(f.Exponents) == 0 {
		return errors.New("exponents is empty; a polynomial needs a term")
	}
	if err := limit.Check("the number of terms", len(f.Exponents), limit.Terms); err != nil {
		return err
	}
	for t, e := range f.Exponents {
		switch {
		case len(e) != in:
			return fmt.Errorf("exponents[%d] has %d entries; it needs %d, one for each input of the function", t, len(e), in)
		case slices.Min(e) < 0:
			return fmt.Errorf("exponents[%d] holds a negative exponent", t)
		case slices.Max(e) > limit.Degree || monomial.Degree(e) > limit.Degree:
			return fmt.Errorf("exponents[%d] has a degree above the limit of %d", t, limit.Degree)
		}
	}
	if slices.Contains(f.Scale, 0) {
		return errors.New("scale holds a zero")
	}
	return cmp.Or(
		validateMatrix("coefficients", f.Coefficients, out, len(f.Exponents)),
		validateOptional("center", f.Center, in),
		validateOptional("scale", f.Scale, in),
	)
}

func (f *Decoupled) validate(in, out int) error {
	r := len(f.Branches)
	if r == 0 {
		return errors.New("branches is empty; a decoupled function needs a branch")
	}
	if f.Linear != nil {
		if err := validateMatrix("linear", f.Linear, out, in); err != nil {
			return err
		}
	}
	for i := range f.Branches {
		if err := f.Branches[i].validate(); err != nil {
			return fmt.Errorf("branches[%d]: %w", i, err)
		}
	}
	return cmp.Or(
		limit.Check("the number of branches", r, limit.Branches),
		validateMatrix("W", f.W, out, r),
		validateMatrix("V", f.V, in, r),
		validateOptional("center", f.Center, in),
		validateOptional("offset", f.Offset, out),
	)
}

func (b *Branch) validate() error {
	switch {
	case !slices.Contains([]Outside{"", OutsideExtend, OutsideLinear, OutsideHold}, b.Outside):
		return fmt.Errorf("outside is %q; it must be extend, linear or hold", b.Outside)
	case len(b.Coefficients) == 0:
		return errors.New("coefficients is empty")
	case !linalg.Finite(b.Coefficients...):
		return errors.New("coefficients holds a number that is not finite")
	case b.Range != nil && (!linalg.Finite(b.Range.Lo, b.Range.Hi) || b.Range.Lo >= b.Range.Hi):
		return fmt.Errorf("range is [%g, %g]; it must rise", b.Range.Lo, b.Range.Hi)
	case b.Basis == BasisSpline:
		return b.validateSpline()
	case b.Basis != BasisPolynomial:
		return fmt.Errorf("basis is %q; it must be polynomial or spline", b.Basis)
	case b.Knots != nil:
		return errors.New("a polynomial branch has no knots")
	case b.Degree != 0 && b.Degree != len(b.Coefficients)-1:
		return fmt.Errorf("degree is %d, but there are %d coefficients", b.Degree, len(b.Coefficients))
	case b.Range == nil && (b.Outside == OutsideLinear || b.Outside == OutsideHold):
		return fmt.Errorf("outside %q needs a range", b.Outside)
	}
	return limit.Check("the degree", len(b.Coefficients)-1, limit.Degree)
}

func (b *Branch) validateSpline() error {
	d, n := b.Degree, len(b.Coefficients)
	if d < 1 || d > limit.Degree || n <= d {
		return fmt.Errorf("degree is %d; it must be from 1 to %d, and below the %d coefficients", d, limit.Degree, n)
	}
	if err := cmp.Or(validateVector("knots", b.Knots, n+d+1), limit.Check("the number of inner knots", n-d-1, limit.Knots)); err != nil {
		return err
	}
	k := b.Knots
	if !slices.IsSorted(k) {
		return errors.New("knots must not fall")
	}
	if k[0] != k[d] || k[d] == k[d+1] || k[n] != k[n+d] || k[n-1] == k[n] {
		return fmt.Errorf("knots must be clamped: the first and the last each stand exactly %d times", d+1)
	}
	for i := d + 1; i+d < n; i++ {
		if k[i] == k[i+d] {
			return fmt.Errorf("knots: %g stands more than %d times, which breaks the spline", k[i], d)
		}
	}
	return nil
}
