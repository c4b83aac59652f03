package form_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// A freedom is a change of the states' basis or origin. After the start has died out, it leaves the output as it is.
func TestFreedomsOfALinearModelDoNotChangeItsOutput(t *testing.T) {
	const step = 1e-6
	m := testplant.Typed(`
x1(k+1) = 0.5*x1(k) + 0.2*x2(k) + u(k)
x2(k+1) = -0.3*x1(k) + 0.4*x2(k) + 0.5*u(k)
y(k) = 1 + x1(k) - 2*x2(k) + 0.1*u(k)`)
	settled := func(m *model.Model) []float64 { return testplant.Drive(m, 100, 1, 1).Experiments[0].Y[0][50:] }
	freedoms := form.Of(m.Function).Freedoms(m.States, nil)
	require.Len(t, freedoms, 6)
	for i, freedom := range freedoms {
		require.NotEmpty(t, freedom)
		moved := m.Clone()
		for _, term := range freedom {
			moved.Function.(*model.Polynomial).Coefficients[term.Row][term.Column] += step * term.Weight
		}
		assert.InDeltaSlice(t, settled(m), settled(moved), 1e-4*step, i)
	}
}

func TestAChangeOfStatesThatNeedsAnotherTermIsNoFreedom(t *testing.T) {
	const (
		first  = "x1(k+1) = 0.5*x1(k) + 0.2*x2(k) + u(k)"
		second = "\nx2(k+1) = -0.3*x1(k) + 0.4*x2(k) + 0.5*u(k)"
		output = "\ny(k) = x1(k) - 2*x2(k)"
		square = " + 0.1*x1(k)^2 + 0.1*x1(k)*x2(k) + 0.1*x2(k)^2"
		sum    = "x1(k+1) = x1(k) + 0.1*x2(k)^2"
		lag    = "\nx2(k+1) = 0.5*x2(k) + u(k) + 2\ny(k) = x1(k) + 3*x2(k) + 5"
		scales = 2
	)
	for name, c := range map[string]struct {
		equations      string
		shears, shifts int
	}{
		"all terms":                                {first + square + " + 1" + second + square + " + 1" + output + " + 1", 2, 2},
		"no constants":                             {first + second + output, 2, 0},
		"no constant in the output":                {first + " + 1" + second + " + 1" + output, 2, 0},
		"an output that is a state":                {first + second + "\ny(k) = x1(k)", 1, 0},
		"squares in one equation":                  {first + second + square + output, 1, 0},
		"a square of one state":                    {first + second + output + " + x1(k)^2", 1, 0},
		"a cube without a square":                  {first + " + 1" + second + " + 1" + output + " + 1 + x1(k)^3", 1, 1},
		"a delay without a constant":               {"x1(k+1) = u(k)\nx2(k+1) = 2*x1(k) + 1\ny(k) = 2*x2(k) + 1", 0, 1},
		"an integrator, whose 1 is held":           {"x1(k+1) = x1(k) + u(k)\nx2(k+1) = 2*u(k)\ny(k) = x1(k) + 3*x2(k)", 0, 0},
		"an integrator that can take on all terms": {sum + " + u(k) + 1" + lag, 0, 2},
		"an integrator that cannot":                {sum + " + 1" + lag, 0, 1},
	} {
		m := testplant.Typed(c.equations)
		assert.Len(t, form.Of(m.Function).Freedoms(m.States, form.Structure(m)), scales+c.shears+c.shifts, name)
	}
}

func TestAHeldGainFixesTheScaleOfAState(t *testing.T) {
	m := testplant.Typed("x(k+1) = x(k) + 0.05*u(k)\ny(k) = x(k)")
	f := form.Of(m.Function)
	held := form.Structure(m)
	assert.Len(t, f.Freedoms(1, held), 1, "the pole at 1 is the same on any scale")
	held[f.Slope(1, 0).Name] = true
	assert.Empty(t, f.Freedoms(1, held))
}

func TestAZeroThatIsFreeCountsAsATerm(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.5*x(k) + u(k) + 1\ny(k) = x(k) + x(k)^3 + 1")
	f := m.Function.(*model.Polynomial)
	for _, p := range form.Free(f, form.Structure(m)) {
		if p.Nonlinear {
			*p.Value = 0
		}
	}
	assert.Len(t, form.Of(f).Freedoms(1, form.Structure(m)), 2, "a linear model has a scale and a shift")
	assert.Len(t, form.Of(f).Freedoms(1, nil), 1, "once the cube moves, a shift needs a square")
}
