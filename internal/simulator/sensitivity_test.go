package simulator_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// lastRow runs the recursion along a trajectory, and returns the sensitivities of an output at its last sample.
func lastRow(s *simulator.Sensitivity, run *simulator.Trajectory, output int) []float64 {
	s.Reload()
	s.Restart()
	for k := run.Start; k < run.Len; k++ {
		s.Step(run, k)
	}
	return s.Row(output)
}

// memoryOf returns the numbers that start a run at sample 3: the states, or else each output's lags.
func memoryOf(m *model.Model, e *datasets.Experiment, state []float64) []*float64 {
	if m.Kind == model.NARX { // testplant's models read three lags of the first output, and one of the second
		return []*float64{&e.Y[0][2], &e.Y[0][1], &e.Y[0][0], &e.Y[1][2]}
	}
	var memory []*float64
	for i := range state {
		memory = append(memory, &state[i])
	}
	return memory
}

func TestEachSensitivityMatchesItsDifference(t *testing.T) {
	const start, samples, step = 3, 9, 1e-6
	models := everyForm()
	models["structure"] = testplant.Structure(6, 0.4, 1)
	for name, m := range models {
		e := driven(m, samples)
		state := testplant.Gaussian(testplant.Rand(1), m.States, 0.3)
		simulate := func() *simulator.Trajectory {
			run, _ := simulator.Compile(m).From(e, start, state)
			return run
		}
		layout := simulator.NewLayout(m, form.Free(m.Function, form.Structure(m)), 0)
		sensitivity := simulator.NewSensitivity(m, layout)
		for j := range m.Outputs {
			numbers := slices.Concat(numbersOf(layout.Shared), memoryOf(m, e, state), numbersOf(layout.Own[j]))
			require.Len(t, numbers, layout.Width(j), name)
			row := lastRow(sensitivity, simulate(), j)
			for column, number := range numbers {
				*number += step
				above := simulate().Output(j, samples-1)
				*number -= 2 * step
				below := simulate().Output(j, samples-1)
				*number += step
				require.InDelta(t, (above-below)/(2*step), row[column], 1e-7, "%s, column %d", name, column)
			}
		}
	}
}

func numbersOf(parameters []form.Parameter) []*float64 {
	var numbers []*float64
	for _, p := range parameters {
		numbers = append(numbers, p.Value)
	}
	return numbers
}

func TestLayoutGivesEachOutputItsOwnParameters(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.5*x(k) + u(k)\na(k) = 2*x(k)\nb(k) = 3*x(k) + 4*u(k)")
	layout := simulator.NewLayout(m, form.Free(m.Function, form.Structure(m)), 10)
	const shared, memory, spare = 2, 1, 10
	assert.Len(t, layout.Shared, shared)
	assert.Equal(t, shared+memory+1+spare, layout.Width(0))
	assert.Equal(t, shared+memory+2+spare, layout.Width(1))
}

// Subnormal numbers slow the processor. The effect of the first state would be one here, at 2⁻¹⁰⁴⁹.
func TestFadedSensitivityBecomesZero(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.5*x(k) + u(k)\ny(k) = x(k)")
	effect := func(samples int) float64 {
		run, _ := simulator.Compile(m).From(driven(m, samples), 0, nil)
		return floats.Max(lastRow(simulator.NewSensitivity(m, simulator.NewLayout(m, nil, 0)), run, 0))
	}
	assert.InEpsilon(t, math.Pow(2, -199), effect(200), 1e-12)
	assert.Zero(t, effect(1050))
}
