// Package control linearises a model at an equilibrium, for the design of a controller.
//
// [Linearize] serves every kind of model and every form of function. Its result gives the
// matrices, the poles and zeros, the frequency response and the continuous-time form.
package control

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// Linear is a model near an equilibrium. For the deviations from State, Input and Output,
//
//	x(k+1) = A·x(k) + B·u(k), or dx/dt in continuous time
//	y(k)   = C·x(k) + D·u(k)
//
// A state-space model keeps its states, and gains one for each sample of dead time.
// A NARX model is in observer form, with a state for each lag that an output's equation reaches.
type Linear struct {
	A [][]float64 `json:"A"`
	B [][]float64 `json:"B"`
	C [][]float64 `json:"C"`
	D [][]float64 `json:"D"`
	// Gain is the steady change in each output for a unit change in each input. It is nil with an integrator.
	Gain   [][]float64 `json:"gain"`
	State  []float64   `json:"state"`
	Input  []float64   `json:"input"`
	Output []float64   `json:"output"`
	// SampleTime is in seconds: 1 if the model has none, and 0 in continuous time.
	SampleTime float64 `json:"sampleTime"`
	// Stable says that small deviations die out.
	Stable   bool     `json:"stable"`
	Warnings []string `json:"warnings,omitempty"`
	// Model is the same linearisation in the wiring that it came from, offsets included, in discrete time.
	Model *model.Model `json:"-"`
}

// marginal is how near to the unit circle a pole counts as on it.
const marginal = 1e-9

// Linearize finds the equilibrium for constant inputs, and linearises the model there.
// Of several it takes a stable one, nearest to the middle of the training range, and warns.
func Linearize(m *model.Model, inputs []float64) (*Linear, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if len(inputs) != len(m.Inputs) || !linalg.Finite(inputs...) {
		return nil, fmt.Errorf("the operating point is %g, but the model needs a finite number for each of "+
			"its inputs %q",
			inputs, m.Inputs)
	}
	if states := m.States + m.MaxLag()*max(len(m.Inputs), len(m.Outputs)); states > limit.LinearStates {
		return nil, fmt.Errorf("the linear form could have %d states; the limit is %d", states, limit.LinearStates)
	}
	b := newBalance(m, inputs)
	var found []*Linear
	for _, point := range b.equilibria() {
		found = append(found, b.linearize(point))
	}
	if found == nil {
		return nil, fmt.Errorf("found no equilibrium for the inputs %g: the model drifts or runs away there, "+
			"as an integrator does whose input is not zero", inputs)
	}
	l := found[max(0, slices.IndexFunc(found, func(l *Linear) bool { return l.Stable }))]
	if len(found) > 1 && l.Gain != nil {
		l.Warnings = append(l.Warnings, several(l, found))
	}
	l.warnOfRange("input", m.Inputs, l.Input, m.InputRange)
	l.warnOfRange("output", m.Outputs, l.Output, m.OutputRange)
	return l, nil
}

func several(chosen *Linear, found []*Linear) string {
	var others []string
	for _, l := range found {
		switch {
		case l == chosen:
		case l.Stable:
			others = append(others, fmt.Sprintf("%.4g (stable)", l.Output))
		default:
			others = append(others, fmt.Sprintf("%.4g (unstable)", l.Output))
		}
	}
	return "these inputs have several equilibria; others have the outputs " + strings.Join(others, ", ")
}

func (l *Linear) warnOfRange(role string, names []string, values []float64, ranges []model.Range) {
	for i, r := range ranges {
		if slack := marginal * (r.Hi - r.Lo); values[i] < r.Lo-slack || values[i] > r.Hi+slack {
			l.Warnings = append(l.Warnings,
				fmt.Sprintf("the %s %s is %.4g there, outside the range that the model was fitted on, %.4g to %.4g",
					role, names[i], values[i], r.Lo, r.Hi))
		}
	}
}

// linearize returns the linear model at an equilibrium.
func (b *balance) linearize(point []float64) *Linear {
	m := b.model
	p, q, jacobian := b.evaluate(point)
	l := &Linear{Input: slices.Clone(b.inputs), Output: q[m.States:], SampleTime: cmp.Or(m.SampleTime, 1),
		Model: m.Clone()}
	l.Model.Function = tangent(p, q, jacobian)
	if m.Kind == model.NARX {
		l.observerForm(m, jacobian)
	} else {
		l.delayedForm(m, point, jacobian)
	}
	poles := l.Poles()
	l.Stable = len(poles) == 0 || cmplx.Abs(poles[0]) < 1-marginal
	if slices.ContainsFunc(poles, func(p complex128) bool { return cmplx.Abs(p-1) <= integratorGap }) {
		l.Stable = false
		l.Warnings = append(l.Warnings,
			"the model has an integrator, so the gain is infinite and the equilibrium is one of a line of them")
	} else {
		for _, row := range l.transfer(1) {
			l.Gain = append(l.Gain, cmplxs.Real(make([]float64, len(row)), row))
		}
	}
	if len(poles) > 0 && cmplx.Abs(poles[0]) > 1+integratorGap {
		l.Warnings = append(l.Warnings,
			fmt.Sprintf("the equilibrium is unstable: a pole has the size %.6g", cmplx.Abs(poles[0])))
	}
	if moving := b.moving(point); moving != nil {
		l.Warnings = append(l.Warnings,
			fmt.Sprintf("there is no equilibrium, only a steady drift: the integrator %s keeps moving for these inputs",
				strings.Join(moving, ", ")))
	}
	return l
}

// integratorGap is how near to 1 a pole counts as an integrator. Rounding splits a double one by about this much.
const integratorGap = 1e-7

// tangent returns the polynomial of degree 1 that has the value q and a Jacobian at p.
func tangent(p, q []float64, jacobian [][]float64) *model.Polynomial {
	f := &model.Polynomial{Center: p, Exponents: [][]int{make([]int, len(p))}}
	for k := range p {
		exponents := make([]int, len(p))
		exponents[k] = 1
		f.Exponents = append(f.Exponents, exponents)
	}
	for j, row := range jacobian {
		f.Coefficients = append(f.Coefficients, slices.Concat(q[j:j+1], row))
	}
	return f
}
