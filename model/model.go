package model

import (
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Kind names a wiring.
type Kind string

// The kinds of model.
const (
	Static     Kind = "static"
	NARX       Kind = "narx"
	StateSpace Kind = "statespace"
)

// Model is a wiring and a function. One that is built or changed by hand should
// pass [Model.Validate] before its other methods are called.
type Model struct {
	Kind    Kind
	Inputs  []string
	Outputs []string
	// SampleTime is in seconds. Zero means unknown.
	SampleTime float64
	// Regressors lists the arguments of a NARX model's function.
	Regressors []Regressor
	// States counts the states of a state-space model.
	States int
	// Delays gives the dead time of each input of a state-space model, in samples: its function
	// reads u(k − delay). Before the first sample an input holds its first value. Nil means none.
	Delays   []int
	Function Function
	// InputRange, OutputRange and StateRange give, for each signal, the values
	// that it took on the training data. Nil means unknown.
	InputRange, OutputRange, StateRange []Range
}

// Regressor is the value of a signal Lag samples ago.
type Regressor struct {
	Signal string `json:"signal"`
	Lag    int    `json:"lag"`
}

// Range is a closed interval.
type Range struct{ Lo, Hi float64 }

// Function is a *Polynomial, a *Decoupled, a *Network or a *Custom. Eval and Jacobian
// allocate nothing, and are safe for concurrent use.
type Function interface {
	// Dims returns the lengths of p and q.
	Dims() (in, out int)
	// Eval sets dst to f(p).
	Eval(dst, p []float64)
	// Jacobian sets dst[j*in+k] to ∂qⱼ/∂pₖ at p.
	Jacobian(dst, p []float64)
	// Parameters counts the numbers that describe the function and are not zero,
	// less one for each column of V and of W, whose scale is free. Centres,
	// scales and knots do not count.
	Parameters() int

	clone() Function
	validate(in, out int) error
	// describe names the form for a reader, and equations writes the function out.
	describe() string
	equations(p printer, m *Model) []string
	// linearPart returns the matrix that the poles come from.
	linearPart() *mat.Dense
	// nearlyLinear reports whether the function stays within a fixed distance of its linear
	// part, and whether that part is there.
	nearlyLinear() (near, hasLinearPart bool)
	encode(m *Model) ([]byte, error)
}

// form is a form of function: its type in Go, and its name and its decoder in the model file.
type form struct {
	goType reflect.Type
	name   string
	decode func(data []byte, m *Model) error
}

var forms = []form{
	{reflect.TypeFor[*Polynomial](), typePolynomial, decodePolynomial},
	{reflect.TypeFor[*Decoupled](), typeDecoupled, decodeDecoupled},
	{reflect.TypeFor[*Network](), typeNetwork, decodeNetwork},
	{goType: reflect.TypeFor[*Custom]()},
}

// Parameters returns the parameter count of the model's function.
func (m *Model) Parameters() int { return m.Function.Parameters() }

// Delay returns the dead time of input i.
func (m *Model) Delay(i int) int {
	if m.Delays == nil {
		return 0
	}
	return m.Delays[i]
}

// MaxLag returns the largest lag of a NARX model, or the largest dead time of a state-space model.
func (m *Model) MaxLag() int {
	lag := 0
	for _, delay := range m.Delays {
		lag = max(lag, delay)
	}
	for _, r := range m.Regressors {
		lag = max(lag, r.Lag)
	}
	return lag
}

// Clone returns a deep copy.
func (m *Model) Clone() *Model {
	c := *m
	c.Inputs, c.Outputs, c.Regressors = slices.Clone(m.Inputs), slices.Clone(m.Outputs), slices.Clone(m.Regressors)
	c.InputRange, c.OutputRange = slices.Clone(m.InputRange), slices.Clone(m.OutputRange)
	c.StateRange, c.Delays = slices.Clone(m.StateRange), slices.Clone(m.Delays)
	if m.Function != nil {
		c.Function = m.Function.clone()
	}
	return &c
}

// dims returns the lengths of p and q that the wiring calls for.
func (m *Model) dims() (in, out int) {
	if m.Kind == NARX {
		return len(m.Regressors), len(m.Outputs)
	}
	return m.States + len(m.Inputs), m.States + len(m.Outputs)
}

// element returns x[i], or otherwise for a vector that is left out.
func element(x []float64, i int, otherwise float64) float64 {
	if x == nil {
		return otherwise
	}
	return x[i]
}

func countNonzero(rows ...[]float64) int {
	count := 0
	for _, row := range rows {
		for _, v := range row {
			if v != 0 {
				count++
			}
		}
	}
	return count
}
