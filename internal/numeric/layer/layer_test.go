package layer_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/numeric/layer"
)

func TestKnownValues(t *testing.T) {
	type point struct{ x, alpha, want float64 }
	known := map[string][]point{
		"tanh":     {{math.Ln2, 0, 0.6}},
		"sigmoid":  {{math.Log(3), 0, 0.75}},
		"relu":     {{2, 0.1, 2}, {-2, 0.1, -0.2}, {-2, 0, 0}},
		"elu":      {{2, 3, 2}, {-math.Ln2, 3, -1.5}},
		"softplus": {{math.Log(3), 0, math.Log(4)}, {-math.Ln2, 0, math.Log(1.5)}},
		"power":    {{-2, 3, -8}, {9, 0.5, 3}},
		"erf":      {{1 / math.Sqrt2, 0, 0.682689492137086}},
		"sin":      {{math.Pi / 6, 0, 0.5}},
		"cos":      {{math.Pi / 3, 0, 0.5}},
		"atan":     {{1, 0, math.Pi / 4}},
		"exp":      {{1, 0, math.E}},
		"log":      {{2, 0, math.Ln2}},
	}
	require.Equal(t, slices.Sorted(maps.Keys(layer.Activations)), slices.Sorted(maps.Keys(known)))
	for name, points := range known {
		for _, p := range points {
			value, _ := layer.Activations[name](p.x, p.alpha)
			assert.InDelta(t, p.want, value, 1e-14, "%s(%g)", name, p.x)
		}
	}
}

func TestSlopesMatchDifferences(t *testing.T) {
	const alpha, step = 3, 1e-6
	for name, activation := range layer.Activations {
		for _, x := range []float64{-2.1, -0.3, 0.4, 1.7} {
			if name == "log" && x < 0 {
				continue
			}
			_, slope := activation(x, alpha)
			above, _ := activation(x+step, alpha)
			below, _ := activation(x-step, alpha)
			assert.InDelta(t, (above-below)/(2*step), slope, 1e-7, "%s at %g", name, x)
		}
	}
}

func TestSlopeAtAKinkIsThatOfTheUpperSide(t *testing.T) {
	for _, name := range []string{"relu", "elu"} {
		_, slope := layer.Activations[name](0, 0.1)
		assert.InDelta(t, 1, slope, 0, name)
	}
}

func TestLargeArgumentsDoNotOverflow(t *testing.T) {
	for _, c := range []struct {
		name            string
		x, value, slope float64
	}{
		{"softplus", 1000, 1000, 1},
		{"softplus", -1000, 0, 0},
		{"sigmoid", 1000, 1, 0},
		{"sigmoid", -1000, 0, 0},
		{"tanh", -1000, -1, 0},
		{"elu", 1000, 1000, 1},
	} {
		value, slope := layer.Activations[c.name](c.x, 1)
		assert.Equal(t, []float64{c.value, c.slope}, []float64{value, slope}, "%s(%g)", c.name, c.x)
	}
}
