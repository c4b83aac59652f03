package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// reach returns how far the values go from the middle of a range, in halves of its width.
func reach(x []float64, r model.Range) float64 {
	if r.Hi == r.Lo || len(x) == 0 {
		return 0
	}
	middle, span := (r.Lo+r.Hi)/2, simulator.Measure(x).Range
	return max(span.Hi-middle, middle-span.Lo) / (r.Hi - middle)
}

// farReach is the reach from which an input counts as outside its range. A
// fresh random input of the same size passes the old extremes a little.
const farReach = 1.05

func (o *Options) warnings(m *model.Model, data *datasets.Data) []string {
	warnings := simulator.Mismatches(m, data)
	if o.Warmup != nil && *o.Warmup > 0 {
		warnings = append(warnings, warmupWarnings(m, data, *o.Warmup)...)
	}
	warnings = append(warnings, missingWarnings(data)...)
	for i, r := range m.InputRange {
		var far float64
		for _, e := range data.Experiments {
			far = max(far, reach(e.U[i], r))
		}
		if far > farReach {
			warnings = append(warnings, fmt.Sprintf("the input %s reaches %.3g times the range that the model was "+
				"fitted on, %.4g to %.4g; the model extrapolates there", m.Inputs[i], far, r.Lo, r.Hi))
		}
	}
	return warnings
}

// missingWarnings says which samples a score leaves out.
func missingWarnings(data *datasets.Data) []string {
	var warnings []string
	for _, e := range data.Experiments {
		for j := 0; j < len(e.Y) && data.MissingOutputs; j++ {
			if first := slices.IndexFunc(e.Y[j], math.IsNaN); first >= 0 {
				warnings = append(warnings,
					fmt.Sprintf("%s lacks a value in %d of the %d rows of %s, first in row %d; those are not scored",
						data.Outputs[j], floats.Count(math.IsNaN, e.Y[j]), e.Len(), cmp.Or(e.Name,
							"the data"), e.Row(first)))
			}
		}
	}
	return warnings
}

func warmupWarnings(m *model.Model, data *datasets.Data, warmup int) (warnings []string) {
	if warmup < m.MaxLag() {
		warnings = append(warnings, fmt.Sprintf("the warm-up of %d is shorter than the lag of %d, "+
			"so the signals are taken to have held their first values before", warmup, m.MaxLag()))
	}
	if m.States == 0 || len(data.Outputs) == 0 {
		return warnings
	}
	rowsForStates := (m.States + len(m.Outputs) - 1) / len(m.Outputs)
	if needed := m.MaxLag() + rowsForStates; warmup < needed {
		warnings = append(warnings, fmt.Sprintf("the warm-up of %d is too short to set the model's states, "+
			"so a wrong start adds to the error; it takes at least %d, and slow states take many more", warmup, needed))
	}
	return warnings
}
