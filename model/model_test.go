package model_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

func TestJacobianMatchesDifferences(t *testing.T) {
	for _, form := range testplant.Forms() {
		f, rng := form.Model(1).Function, testplant.Rand(2)
		in, out := f.Dims()
		for range 20 {
			p, got, want := testplant.Gaussian(rng, in, 1), make([]float64, in*out), mat.NewDense(out, in, nil)
			f.Jacobian(got, p)
			fd.Jacobian(want, f.Eval, p, &fd.JacobianSettings{Formula: fd.Central})
			require.InDeltaSlice(t, want.RawMatrix().Data, got, 1e-7, form)
			require.Zero(t, testing.AllocsPerRun(1, func() { f.Eval(got[:out], p); f.Jacobian(got, p) }))
		}
	}
}

func TestKnownValues(t *testing.T) {
	q := make([]float64, 1)
	p := &model.Polynomial{Exponents: [][]int{{0, 0}, {2, 1}}, Coefficients: [][]float64{{1, 3}}, Center: []float64{1, 0}, Scale: []float64{2, 1}}
	p.Eval(q, []float64{5, 0.5})
	assert.InDelta(t, 7, q[0], 1e-15)

	cube := model.Branch{Basis: model.BasisPolynomial, Coefficients: []float64{0, 0, 0, 1}, Range: &model.Range{Lo: -1, Hi: 1}}
	bezier := model.Branch{Basis: model.BasisSpline, Degree: 3, Knots: []float64{-1, -1, -1, -1, 1, 1, 1, 1}, Coefficients: []float64{-1, 1, -1, 1}}
	for outside, want := range map[model.Outside][2]float64{"": {8, 12}, model.OutsideExtend: {8, 12}, model.OutsideLinear: {4, 3}, model.OutsideHold: {1, 0}} {
		for _, b := range []model.Branch{cube, bezier} {
			b.Outside = outside
			g, slope := b.Eval(2)
			assert.InDeltaSlice(t, want[:], []float64{g, slope}, 1e-13, "%s, %s", b.Basis, outside)
		}
	}
}

func TestParameters(t *testing.T) {
	// Offset 2, linear 10, W 4, V 10, two cubics 8, less the scales of four columns.
	assert.Equal(t, 30, testplant.Form{Kind: model.NARX, Basis: model.BasisPolynomial}.Model(1).Parameters())
	assert.Equal(t, 2, (&model.Polynomial{Coefficients: [][]float64{{1, 0, 2}}}).Parameters())
}

func oscillator(a2 float64) *model.Model {
	return &model.Model{Kind: model.NARX, Inputs: []string{"u"}, Outputs: []string{"y"},
		Regressors: []model.Regressor{{Signal: "y", Lag: 1}, {Signal: "y", Lag: 2}, {Signal: "u"}},
		Function: &model.Decoupled{Linear: [][]float64{{1, a2, 1}}, W: [][]float64{{1}}, V: [][]float64{{1}, {0}, {0}},
			Branches: []model.Branch{{Basis: model.BasisPolynomial, Coefficients: []float64{0, 0, 0, -0.1}, Range: &model.Range{Lo: -1, Hi: 1}, Outside: model.OutsideHold}}}}
}

func TestPolesAndBounds(t *testing.T) {
	m := oscillator(-0.5)
	require.Len(t, m.Poles(), 2)
	assert.InDelta(t, math.Sqrt(0.5), cmplx.Abs(m.Poles()[0]), 1e-12)
	assert.InDelta(t, 0.5, real(m.Poles()[0]), 1e-12)
	assert.True(t, m.Bounded())
	assert.Contains(t, m.Text(6), "every bounded input gives a bounded output")
	assert.False(t, oscillator(-1.1).Bounded())
	m.Function.(*model.Decoupled).Branches[0].Outside = model.OutsideLinear
	assert.False(t, m.Bounded())
	assert.Contains(t, m.Text(6), "not guaranteed")
}

func TestCloneSharesNothing(t *testing.T) {
	m := oscillator(-0.5)
	c := m.Clone()
	f := c.Function.(*model.Decoupled)
	c.Inputs[0], c.Regressors[0].Lag, f.V[0][0], f.Linear[0][0], f.Branches[0].Coefficients[3], f.Branches[0].Range.Hi = "v", 7, 7, 7, 7, 7
	assert.Equal(t, oscillator(-0.5), m)
}

func TestEquationsUseTheSignalNames(t *testing.T) {
	m := oscillator(-0.5)
	m.Inputs[0], m.Regressors[2].Signal = "force (N)", "force (N)"
	assert.Equal(t, []string{`y(k) = y(k-1) - 0.5*y(k-2) + "force (N)"(k) + g1(z1)`, "z1 = y(k-1)", "g1(z1) = -0.1*z1^3, range [-1, 1], outside hold"}, m.Equations(0))
}
