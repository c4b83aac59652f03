package equation_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fcpd-go/fcpd/internal/equation"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

func read(t *testing.T, text string) *model.Model {
	t.Helper()
	m, err := equation.Read(text)
	require.NoError(t, err, text)
	return m
}

func TestSpellingsOfOneModel(t *testing.T) {
	for _, text := range []string{
		"y(k) = 0.9*y(k-1) - 0.2*y(k-1)^3 + u(k)",
		"y[n] = .9 y[n-1] - 2e-1*y[n-1]**3 + u[n];  % MATLAB",
		"y(t+1) = 0.9·y(t) − y(t)³/5 + u(t+1)",
		"# a comment\na = 0.9\ny(k) = a*y(k-1) ...\n + u(k) - 0.2y(k-1).^3",
		"y(k) = y(k-1)*(0.9 - 0.2*y(k-1)^2) - -u(k)",
		"a = 0.9; b = y(k-1); y(k) = a*b - 0.2*b^3 + u(k)",
	} {
		assert.Equal(t, []string{"y(k) = 0.9*y(k-1) + u(k) - 0.2*y(k-1)^3"}, read(t, text).Equations(0), text)
	}
}

func TestEquationsAreMultipliedOutAndOrdered(t *testing.T) {
	for text, want := range map[string]string{
		"q = -p^2 + (p + r)^2":                      "q = 2*p*r + r^2",
		"q = p/2/4 + r^0*r":                         "q = 0.125*p + r",
		"q = (p - 300)^2 + 2*(p - 300)":             "q = 2*(p - 300) + (p - 300)^2",
		"q = (p - 3)^2 + p":                         "q = 9 - 5*p + p^2",
		"y(k) = u10(k) + 2*u2(k)":                   "y(k) = 2*u2(k) + u10(k)",
		"y(k) = v(k)\nv(k+1) = 0.5*v(k) + u(k)":     "x1(k+1) = 0.5*x1(k) + u(k)\ny(k) = x1(k)",
		"y(k) = g(2*y(k-1) + u(k))\ng(s) = s^2 + 1": "y(k) = g1(z1)\nz1 = 2*y(k-1) + u(k)\ng1(z1) = 1 + z1^2",
	} {
		assert.Equal(t, want, strings.Join(read(t, text).Equations(0), "\n"))
	}
}

// expression returns a random formula in p and r, and its value at p = 0.5 and r = −1.5.
func expression(t *rapid.T, depth int) (string, float64) {
	if depth == 0 {
		leaf := rapid.SampledFrom([]string{"p", "r", "2"}).Draw(t, "leaf")
		return leaf, map[string]float64{"p": 0.5, "r": -1.5, "2": 2}[leaf]
	}
	left, a := expression(t, depth-1)
	right, b := expression(t, depth-1)
	forms := []struct {
		format string
		value  float64
	}{
		{"%s + (%s)", a + b},
		{"%s - (%s)", a - b},
		{"(%s)*(%s)", a * b},
		{"(%s)(%s)/4", a * b / 4},
		{"-(%s)^2 + 3*(%s)", -a*a + 3*b},
	}
	form := rapid.SampledFrom(forms).Draw(t, "form")
	return fmt.Sprintf(form.format, left, right), form.value
}

func TestMultiplyingOutKeepsTheValue(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		text, want := expression(t, 3)
		m, err := equation.Read("inputs: p, r\nq = " + text)
		require.NoError(t, err, text)
		q := make([]float64, 1)
		m.Function.Eval(q, []float64{0.5, -1.5})
		require.InDelta(t, want, q[0], 1e-12*(1+math.Abs(want)), text)
	})
}

func TestTheKindFollowsFromTheTimeIndices(t *testing.T) {
	const states = "x(k+1) = 0.5*x(k) + u(k)\ny(k) = x(k)"
	for text, want := range map[string]model.Kind{
		"q = p^2":                        model.Static,
		"y(k) = u(k)":                    model.NARX,
		"y(k+1) = y(k) + u(k)":           model.NARX,
		states:                           model.StateSpace,
		"x(k+1) = u(k-1)\ny(k) = x(k-1)": model.NARX,
	} {
		assert.Equal(t, want, read(t, text).Kind, text)
	}
}

func TestRegressorsAreOutputsAndThenInputsByRisingLag(t *testing.T) {
	m := read(t, "inputs: heat, flow\ny(k) = flow(k) + y(k-3) + heat(k-2) + y(k-1)")
	assert.Equal(t, []string{"heat", "flow"}, m.Inputs)
	assert.Equal(t, []model.Regressor{
		{Signal: "y", Lag: 1}, {Signal: "y", Lag: 3}, {Signal: "heat", Lag: 2}, {Signal: "flow", Lag: 0},
	}, m.Regressors)
}

const statedStateSpace = "kind: statespace\ninputs: u, v\n"

func TestTheLagOfAStatedInputIsItsDeadTime(t *testing.T) {
	m := read(t, statedStateSpace+"x(k+1) = 0.5*x(k) + u(k) + v(k-3)\ny(k) = x(k)")
	assert.Equal(t, 1, m.States)
	assert.Equal(t, []int{0, 3}, m.Delays)
}

func TestABranchIsSharedOnlyOnTheSameArgument(t *testing.T) {
	m := read(t, "a = 1 + 2*g(p + r) + 4*p\nb = 3*g(p + r) + g(r)\ng(z) = z^2, range [-1, 4], outside hold")
	branch := model.Branch{
		Basis:        model.BasisPolynomial,
		Coefficients: []float64{0, 0, 1},
		Range:        &model.Range{Lo: -1, Hi: 4},
		Outside:      model.OutsideHold,
	}
	assert.Equal(t, &model.Decoupled{
		Offset:   []float64{1, 0},
		Linear:   [][]float64{{4, 0}, {0, 0}},
		W:        [][]float64{{2, 0}, {3, 1}},
		V:        [][]float64{{1, 0}, {1, 1}},
		Branches: []model.Branch{branch, branch},
	}, m.Function)
}

// rename gives a planted model other names for its two inputs and two outputs.
func rename(m *model.Model, names []string) {
	old := slices.Concat(m.Inputs, m.Outputs)
	m.Inputs = names[:2]
	m.Outputs = names[2:]
	for i, r := range m.Regressors {
		m.Regressors[i].Signal = names[slices.Index(old, r.Signal)]
	}
}

func TestTextReadsBack(t *testing.T) {
	for _, form := range testplant.Forms() {
		for _, names := range [][]string{{"b", "a", "x1", "z1"}, {"k", `"a" + b = (c), 1 # d`, "température", "g1"}} {
			m := form.Model(1)
			rename(m, names)
			m.SampleTime = 1 / 3.0
			m.InputRange = []model.Range{{Lo: -1, Hi: 2}, {Lo: 0, Hi: 1e-9}}
			back := read(t, m.Text(0))
			assert.Equal(t, m.Text(0), back.Text(0))
			assert.Less(t, testplant.Error(back, testplant.Drive(m, 200, 1, 1)), 1e-9, form)
		}
	}
}

// series joins n pieces, each of which is a format with its number.
func series(format string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i+1)
	}
	return b.String()
}

var brokenTexts = []struct{ text, want string }{
	// Syntax.
	{"", "holds no equation"},
	{"y(k) = 0,9*y(k-1) + u(k)", `line 1: expected +, -, * or the end of the equation, but found ","`},
	{"y(k) = y(k-1)\n u(k)", "line 2: expected"},
	{"y(k) = u(k)^0.5", "a whole number"},
	{"y(k) = u(k)^2^2", `found "^"`},
	{"y(k) = (u(k)", `expected ")", but found the end`},
	{"y(k) = u[k)", `expected "]"`},
	{"y(k) =", "expected a number, a name or a bracket"},
	{"\nq = p $", `line 2: "$" is not part of an equation`},

	// Polynomials and branches.
	{"y(k) = sin(u(k))", "sin(…) is not defined"},
	{"y(k) = u(k)/y(k-1)", "divided only by a number"},
	{"y(k) = u(k)/0", "a number that is not zero"},
	{"y(k) = 1e300*1e300*u(k)", "not finite"},
	{"a = b\nb = a\ny(k) = a*u(k)", "in terms of itself"},
	{"q = g(p)*p\ng(z) = z^2", "linear terms only"},
	{"q = g(p + 1 + r)\ng(z) = z^2", "without a constant"},
	{"q = g + p\ng(z) = z^2", "g is a branch and needs an argument"},
	{"q = g(p)\ng(z) = z*p", "line 2: a branch of z cannot depend on p"},
	{"q = g(p)\ng(z) = z^2, knots [0, 1]", "line 2: expected range or outside"},

	// Wiring.
	{"y(k) = y(k) + u(k)", "not known before it"},
	{"y(k) = u(k+1)", "y(k) cannot depend on u(k+1), which is not known before it"},
	{"y(k) = a*u(k)", "give every signal a time index"},
	{"y(k) = 0.5", "no input"},
	{"g(z) = z^2", "no equation gives an output"},
	{"y(k) = u(k)\ny(k) = 1", "line 2: y is defined on line 1"},
	{statedStateSpace + "x(k+1) = u(k) + u(k-1)\ny(k) = x(k)", "u stands with several lags"},

	// Properties.
	{"inputs: v\ny(k) = u(k)", "u is not among the inputs"},
	{"inputs: u v\ny(k) = u(k)", "line 1: expected a comma"},
	{"outputs: w\ny(k) = u(k)", `the outputs are given as ["w"]`},
	{"kind: static\ny(k) = u(k)", "those of a narx model"},
	{"sample time: 5 ms\ny(k) = u(k)", `expected "s"`},
	{"function: network, dense layers of 8 values", "use its model file"},

	// Limits.
	{"y(k) = u(k-5000)", "from 0 to 1000"},
	{"s = (a+b+c+d+e+f+g+h+i+j)^6\nq = s^2", "too many terms"},
	{"q = p^20*p", "a degree above the limit"},
	{"q = " + strings.Repeat("(", 1000), "levels of brackets"},
	{"q = 0" + series(" + p%d", limit.Arguments+1), "the number of the function's inputs"},
	{"g(z) = z^2\nq = 0" + series(" + g(%d*p)", limit.Branches+1), "more branches than the limit"},
	{series("q%d = p\n", 4*limit.Arguments+1), "the number of equations"},
}

func TestBrokenText(t *testing.T) {
	for _, c := range brokenTexts {
		_, err := equation.Read(c.text)
		assert.ErrorContains(t, err, c.want, "%.80s", c.text)
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range brokenTexts {
		f.Add(c.text)
	}
	for _, form := range testplant.Forms() {
		f.Add(form.Model(1).Text(2))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := equation.Read(text); err == nil {
			require.NoError(t, m.Validate())
		}
	})
}
