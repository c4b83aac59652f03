package sim

import (
	"fmt"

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
	if o.Warmup != nil && *o.Warmup > 0 && *o.Warmup < m.MaxLag() {
		warnings = append(warnings, fmt.Sprintf("the warm-up of %d is shorter than the lag of %d, so the signals are taken to have held their first values before", *o.Warmup, m.MaxLag()))
	}
	for i, r := range m.InputRange {
		var far float64
		for _, e := range data.Experiments {
			far = max(far, reach(e.U[i], r))
		}
		if far > farReach {
			warnings = append(warnings, fmt.Sprintf("the input %s reaches %.3g times the range that the model was fitted on, %.4g to %.4g; the model extrapolates there", m.Inputs[i], far, r.Lo, r.Hi))
		}
	}
	return warnings
}
