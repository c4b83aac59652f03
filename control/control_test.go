package control_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/control"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

func linearize(t *testing.T, m *model.Model, at ...float64) *control.Linear {
	t.Helper()
	l, err := control.Linearize(m, at)
	require.NoError(t, err)
	return l
}

// deviations returns the response of a model, settled at the operating point, to a small pulse in one input.
func deviations(t *testing.T, m *model.Model, at []float64, input int, pulse float64) (outputs [][]float64) {
	t.Helper()
	const settling, samples = 600, 12
	s, err := sim.NewStepper(m)
	require.NoError(t, err)
	for k := range settling + samples {
		u, y := slices.Clone(at), make([]float64, len(m.Outputs))
		if k == settling {
			u[input] += pulse
		}
		require.NoError(t, s.Step(y, u))
		outputs = append(outputs, y)
	}
	return outputs[settling:]
}

func TestPulseResponseAgreesWithDifferences(t *testing.T) {
	const pulse = 1e-5
	at := []float64{0.21, -0.13}
	delayed := testplant.Form{Kind: model.StateSpace}.Model(2)
	delayed.Delays = []int{3, 1}
	models := []*model.Model{delayed}
	for _, form := range testplant.Forms() {
		models = append(models, form.Model(1))
	}
	for _, m := range models {
		l := linearize(t, m, at...)
		assert.InDeltaSlice(t, deviations(t, m, at, 0, 0)[0], l.Output, 1e-10)
		assert.InDeltaSlice(t, l.Output, deviations(t, l.Model, at, 0, 0)[0], 1e-10)
		for i := range at {
			up, down := deviations(t, m, at, i, pulse), deviations(t, m, at, i, -pulse)
			x, y := linalg.Column(l.B, i), linalg.Column(l.D, i)
			for k := range up {
				for j := range y {
					assert.InDelta(t, (up[k][j]-down[k][j])/(2*pulse), y[j], 1e-8, "%s, sample %d", m.Kind, k)
				}
				x, y = times(l.A, x), times(l.C, x)
			}
		}
	}
}

func times(rows [][]float64, x []float64) (y []float64) {
	for _, row := range rows {
		y = append(y, floats.Dot(row, x))
	}
	return y
}

func TestKnownTransferFunction(t *testing.T) {
	l := linearize(t, testplant.Typed("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + u(k-1) + 0.5*u(k-2)"), 2)
	numerator, denominator := l.TransferFunction(0, 0)
	assert.InDeltaSlice(t, []float64{1, 0.5}, numerator, 1e-12)
	assert.InDeltaSlice(t, []float64{1, -1.5, 0.7}, denominator, 1e-12)
	assert.InDelta(t, 7.5, l.Gain[0][0], 1e-12)
	assert.InDelta(t, 15, l.Output[0], 1e-10)
	assert.Empty(t, l.Warnings)
}

func TestAgreesWithOctave(t *testing.T) {
	octave, dir := testenv.Tool(t, "octave-cli"), t.TempDir()
	m := testplant.Structure(4, 0.3, 1)
	m.SampleTime = 0.01
	l := linearize(t, m, 0.01, 0.02)
	c, err := l.Continuous()
	require.NoError(t, err)
	matrix := func(rows [][]float64) string { return strings.ReplaceAll(fmt.Sprint(rows), "] [", "];[") }
	testenv.Write(t, dir, "main.m", fmt.Sprintf(`pkg load control; s = ss(%s, %s, %s, %s, 0.01); c = d2c(s);
		r = [freqresp(s, 2*pi*7)(2, 1), freqresp(c, 2*pi*7)(2, 1)];
		printf('%%.17g ', c.a', c.b', real(r), imag(r), sort(abs(zero(s(2, 1)))));`, matrix(l.A), matrix(l.B), matrix(l.C), matrix(l.D)))
	sampled, continuous := l.Response(7)[1][0], c.Response(7)[1][0]
	zeros, _ := l.Zeros(1, 0)
	sizes := make([]float64, len(zeros))
	cmplxs.Abs(sizes, zeros)
	slices.Sort(sizes)
	got := slices.Concat(slices.Concat(c.A...), slices.Concat(c.B...),
		[]float64{real(sampled), real(continuous), imag(sampled), imag(continuous)}, sizes)
	want := testenv.Numbers(t, testenv.Run(t, dir, octave, "-qf", "main.m"))
	require.Len(t, got, len(want))
	assert.InDeltaSlice(t, want, got, 1e-8)
}

func TestWhatCanGoWrongIsSaid(t *testing.T) {
	for equations, want := range map[string]string{
		"y(k) = 1.2*y(k-1) - 0.2*y(k-1)^3 + 0.01*u(k-1)": "several equilibria",
		"y(k) = 1.1*y(k-1) + u(k-1)":                     "unstable",
		"y(k) = y(k-1) + u(k-1) - 1":                     "has an integrator",
		"x1(k+1) = x1(k) + u(k)\ny(k) = x1(k)":           "keeps moving",
		"y(k) = y(k-1) + y(k-1)^2 + u(k-1)":              "found no equilibrium",
		"y(k) = y(k-1) + u(k-1)":                         "found no equilibrium",
		"y(k) = -0.5*y(k-1) + u(k-1)":                    "real and negative",
		"y(k) = 0.5*y(k-1) + u(k-3)":                     "a pole at zero",
	} {
		l, err := control.Linearize(testplant.Typed(equations), []float64{1})
		var said []string
		if err == nil {
			said = l.Warnings
			_, err = l.Continuous()
		}
		assert.Contains(t, fmt.Sprint(said, err), want, equations)
	}
}

func TestContinuousIntegrator(t *testing.T) {
	m := testplant.Typed("x1(k+1) = x1(k) + 0.1*x2(k) + 0.005*u(k)\nx2(k+1) = x2(k) + 0.1*u(k)\ny(k) = x1(k)")
	m.SampleTime = 0.1
	c, err := linearize(t, m, 0).Continuous()
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0, 1, 0, 0, 0, 1}, slices.Concat(c.A[0], c.A[1], c.B[0], c.B[1]), 1e-12)
	assert.Nil(t, c.Gain)
}
