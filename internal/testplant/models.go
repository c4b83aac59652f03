package testplant

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// Form is a kind of model with a form of function. An empty basis means a multivariate polynomial.
type Form struct {
	Kind    model.Kind
	Basis   model.Basis
	Outside model.Outside
}

func (f Form) String() string {
	if f.Basis == "" {
		return string(f.Kind) + "_coupled"
	}
	return fmt.Sprintf("%s_%s_%s", f.Kind, f.Basis, f.Outside)
}

// Forms lists every kind with every form, basis and continuation.
func Forms() []Form {
	var forms []Form
	for _, kind := range []model.Kind{model.Static, model.NARX, model.StateSpace} {
		forms = append(forms, Form{Kind: kind})
		for _, basis := range []model.Basis{model.BasisPolynomial, model.BasisSpline} {
			for _, outside := range []model.Outside{model.OutsideExtend, model.OutsideLinear, model.OutsideHold} {
				forms = append(forms, Form{kind, basis, outside})
			}
		}
	}
	return forms
}

func uniform(rng *rand.Rand, rows, cols int, size float64) [][]float64 {
	a := linalg.Zeros(rows, cols)
	for _, row := range a {
		for i := range row {
			row[i] = size * (2*rng.Float64() - 1)
		}
	}
	return a
}

// Model returns a random model with two inputs and two outputs. It is stable
// under the inputs of Drive, which take its branches beyond their ranges.
func (f Form) Model(seed uint64) *model.Model {
	rng := Rand(seed)
	m, in, out := &model.Model{Kind: f.Kind, Inputs: []string{"u1", "u2"}, Outputs: []string{"y1", "y2"}}, 2, 2
	switch f.Kind {
	case model.NARX:
		in, m.Regressors = 5, []model.Regressor{{Signal: "y1", Lag: 1}, {Signal: "y1", Lag: 3}, {Signal: "y2", Lag: 1},
			{Signal: "u1"}, {Signal: "u2", Lag: 2}}
	case model.StateSpace:
		in, out, m.States = 5, 5, 3
	}
	linear, center := uniform(rng, out, in, 0.25), uniform(rng, 1, in, 0.1)[0]
	for _, row := range linear {
		row[in-2], row[in-1] = 3*row[in-2], 3*row[in-1]
	}
	if f.Basis == "" {
		p := &model.Polynomial{Exponents: monomial.All(in, 3), Center: center,
			Scale: slices.Repeat([]float64{1.25}, in)}
		p.Coefficients = uniform(rng, out, len(p.Exponents), 0.02)
		for j, row := range linear {
			copy(p.Coefficients[j][1:], row)
		}
		m.Function = p
		return m
	}
	d := &model.Decoupled{Center: center, Offset: uniform(rng, 1, out, 0.1)[0], Linear: linear,
		W: uniform(rng, out, 2, 0.5), V: uniform(rng, in, 2, 0.6)}
	for range 2 {
		b := model.Branch{Basis: f.Basis, Coefficients: uniform(rng, 1, 4, 0.15)[0],
			Range: &model.Range{Lo: -0.3, Hi: 0.4}, Outside: f.Outside}
		if f.Basis == model.BasisSpline {
			b.Degree, b.Knots, b.Coefficients = 3, []float64{-0.6, -0.6, -0.6, -0.6, -0.1, 0.2, 0.7, 0.7, 0.7,
				0.7}, uniform(rng, 1, 6, 0.01)[0]
		}
		d.Branches = append(d.Branches, b)
	}
	m.Function = d
	return m
}

// Drive returns a model's response, from the zero state, to white inputs that are uniform within ±size.
// It panics if the model diverges.
func Drive(m *model.Model, samples int, size float64, seed uint64) *datasets.Data {
	return Respond(m, uniform(Rand(seed+1000), len(m.Inputs), samples, size)...)
}

// Respond is Drive for given inputs.
func Respond(m *model.Model, inputs ...[]float64) *datasets.Data {
	e, samples := datasets.Experiment{U: inputs}, len(inputs[0])
	t, diverged := simulator.Compile(m).From(&e, 0, nil)
	if diverged != nil {
		panic(fmt.Sprintf("the planted model diverges at sample %d", diverged.Sample))
	}
	e.Y = linalg.Zeros(len(m.Outputs), samples)
	for j, y := range e.Y {
		for k := range y {
			y[k] = t.Output(j, k)
		}
	}
	return &datasets.Data{Inputs: m.Inputs, Outputs: m.Outputs, Experiments: []datasets.Experiment{e}}
}

// Static wraps a function in a static model.
func Static(f model.Function) *model.Model {
	m := &model.Model{Kind: model.Static, Function: f}
	in, out := f.Dims()
	for i := range in {
		m.Inputs = append(m.Inputs, fmt.Sprint("p", i+1))
	}
	for j := range out {
		m.Outputs = append(m.Outputs, fmt.Sprint("q", j+1))
	}
	return m
}

// Structure returns a lightly damped structure in modal form, with two inputs, two outputs and one cubic spring.
// Its modes lie evenly up to the given frequency, in cycles a sample, and each shows about as strongly.
func Structure(modes int, highest float64, seed uint64) *model.Model {
	const damping, stiffening = 0.02, 0.03
	rng, n := Rand(seed), 2*modes
	f := &model.Decoupled{Offset: make([]float64, n+2), Linear: linalg.Zeros(n+2, n+2), W: linalg.Zeros(n+2, 1),
		V: linalg.Zeros(n+2, 1)}
	shape := func() float64 { return math.Copysign(0.5+rng.Float64(), rng.NormFloat64()) }
	for i := range modes {
		angle := 2 * math.Pi * highest * (float64(i) + 0.7 + 0.3*rng.Float64()) / float64(modes)
		pole := cmplx.Exp(complex(-damping*angle, angle))
		position, velocity := 2*i, 2*i+1
		copy(f.Linear[position][position:], []float64{real(pole), imag(pole)})
		copy(f.Linear[velocity][position:], []float64{-imag(pole), real(pole)})
		for j := range 2 {
			f.Linear[velocity][n+j] = shape() * math.Sqrt(12*damping*angle)
			f.Linear[n+j][position] = shape() / math.Sqrt(float64(2*modes))
		}
		// The spring kicks the velocity, and the mode then turns through a sample.
		f.V[position][0] = shape() / math.Sqrt(float64(2*modes))
		force := -stiffening * angle * f.V[position][0]
		f.W[position][0], f.W[velocity][0] = force*math.Sin(angle), force*math.Cos(angle)
	}
	f.Branches = []model.Branch{{Basis: model.BasisPolynomial, Coefficients: []float64{0, 0, 0, 1}}}
	return &model.Model{Kind: model.StateSpace, Inputs: []string{"u1", "u2"}, Outputs: []string{"y1", "y2"}, States: n,
		Function: f}
}
