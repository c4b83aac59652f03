package simulator_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

const twoInputs = "inputs: a, b\ny(k) = 0.5*y(k-1) + a(k) + 2*b(k)"

// withInputs returns two rows of data with the output y, in which each input holds its own number.
func withInputs(names ...string) *datasets.Data {
	e := datasets.Experiment{Y: [][]float64{{0, 1}}}
	for i := range names {
		e.U = append(e.U, []float64{float64(i), float64(i)})
	}
	return &datasets.Data{Inputs: names, Outputs: []string{"y"}, Experiments: []datasets.Experiment{e}}
}

func TestMatchCountsTheSignals(t *testing.T) {
	m := testplant.Typed(twoInputs)
	assert.ErrorContains(t, simulator.Match(m, withInputs("a")), "[a, b] and the outputs [y], and the data has [a]")

	data := withInputs("left", "right")
	require.NoError(t, simulator.Match(m, data))
	data.Outputs = nil
	data.Experiments[0].Y = nil
	assert.NoError(t, simulator.Match(m, data), "the data may lack all outputs")
}

func TestInputsOfPicksByName(t *testing.T) {
	data := withInputs("b", "other", "a")
	own := simulator.InputsOf(testplant.Typed(twoInputs), data)
	assert.Equal(t, []string{"a", "b"}, own.Inputs)
	assert.Equal(t, [][]float64{{2, 2}, {0, 0}}, own.Experiments[0].U)
	assert.Equal(t, withInputs("b", "other", "a"), data)
}

func TestSwappedNamesAreAMismatchButNewOnesAreNot(t *testing.T) {
	m := testplant.Typed(twoInputs)
	assert.Empty(t, simulator.Mismatches(m, withInputs("left", "right")))
	warnings := simulator.Mismatches(m, withInputs("b", "a"))
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], "the data's b stands for the model's a")
}

func TestAnotherSampleTimeIsAMismatch(t *testing.T) {
	m := testplant.Typed(twoInputs)
	m.SampleTime = 0.1
	for sampleTime, warnings := range map[float64]int{0: 0, 0.1005: 0, 0.102: 1, 0.05: 1} {
		data := withInputs("a", "b")
		data.SampleTime = sampleTime
		assert.Len(t, simulator.Mismatches(m, data), warnings, sampleTime)
	}
}
