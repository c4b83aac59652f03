package form_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

func valuesOf(parameters []form.Parameter) []float64 {
	var values []float64
	for _, p := range parameters {
		values = append(values, *p.Value)
	}
	return values
}

func TestStructureHoldsTheZerosAndAnIntegrator(t *testing.T) {
	m := testplant.Typed("v(k+1) = 0.8*v(k) + 2*u(k)\nx(k+1) = x(k) + 3*v(k)\ny(k) = 4*x(k)")
	assert.ElementsMatch(t, []float64{0.8, 2, 3, 4}, valuesOf(form.Free(m.Function, form.Structure(m))))
	assert.Len(t, form.Free(m.Function, nil), 9)
}

func TestIntegratorsAreExactAndFeedNoOtherState(t *testing.T) {
	for states, want := range map[string][]int{
		"v(k+1) = 0.8*v(k) + u(k)\nx(k+1) = x(k) + v(k)":            {1},
		"v(k+1) = v(k) + u(k)\nx(k+1) = x(k) - u(k)":                {0, 1},
		"v(k+1) = 0.8*v(k) + u(k)\nx(k+1) = 0.999999*x(k) + v(k)":   nil,
		"v(k+1) = 0.8*v(k) - 0.1*x(k) + u(k)\nx(k+1) = x(k) + v(k)": nil,
	} {
		assert.Equal(t, want, form.Integrators(testplant.Typed(states+"\ny(k) = x(k)")), states)
	}
}

func TestWOfASingleResultIsNoParameter(t *testing.T) {
	const v, coefficients = 3 * 2, 2 * 4
	assert.Len(t, form.Free(testplant.Function(3, 1, 2, 3, 1), nil), v+coefficients)
	assert.Len(t, form.Free(testplant.Function(3, 2, 2, 3, 1), nil), v+coefficients+2*2)
}

func TestCloneOfAMaskCanBeAddedTo(t *testing.T) {
	first, second := form.At(form.W, 0, 0), form.At(form.V, 0, 0)
	for _, mask := range []form.Mask{nil, {first: true}} {
		clone := mask.Clone()
		clone[second] = true
		assert.False(t, mask[second])
		assert.Equal(t, mask[first], clone[first])
	}
}

func TestDirectHoldsEveryPathFromTheInputToTheOutput(t *testing.T) {
	for name, text := range map[string]string{
		"polynomial":               "x(k+1) = 0.5*x(k) + u(k) + x(k)*u(k)\ny(k) = x(k)",
		"branch in the state":      "x(k+1) = 0.5*x(k) + u(k) + g(x(k) + u(k))\ny(k) = x(k)\ng(z) = 0.1*z^2",
		"branch in the output too": "x(k+1) = u(k) + g(x(k) + u(k))\ny(k) = x(k) + g(x(k) + u(k))\ng(z) = 0.1*z^2",
	} {
		m := testplant.Typed(text)
		for _, p := range form.Free(m.Function, form.Direct(m, nil)) {
			*p.Value += 0.1
		}
		slopes := jacobian(m.Function, []float64{0.3, 0.4})
		assert.Greater(t, slopes[1], 1.05, "%s: the state's slope in the input moves", name)
		assert.Greater(t, slopes[2], 1.05, "%s: the output's slope in the state moves", name)
		assert.Zero(t, slopes[3], name)
	}
}

func jacobian(f model.Function, p []float64) []float64 {
	in, out := f.Dims()
	slopes := make([]float64, in*out)
	f.Jacobian(slopes, p)
	return slopes
}
