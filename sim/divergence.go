package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// DivergenceError says where a simulation blew up: where a value stopped being
// finite or passed a billion times its training range.
type DivergenceError struct {
	// Experiment is empty for a [Stepper], and Row then counts its steps from 1.
	Experiment string `json:"experiment,omitempty"`
	Row        int    `json:"row"`
	// Signal is the output or the state that blew up.
	Signal string `json:"signal"`
	// Input names an input that had left its training range by then, if one had.
	// Reach is how many times that range it had reached.
	Input string  `json:"input,omitempty"`
	Reach float64 `json:"reach,omitempty"`
}

func (e *DivergenceError) Error() string {
	text := fmt.Sprintf("the simulation of %s diverged at row %d", e.Signal, e.Row)
	if e.Experiment != "" {
		text += " of " + e.Experiment
	}
	if e.Input != "" {
		text += fmt.Sprintf(", where %s had reached %.3g times its training range", e.Input, e.Reach)
	}
	return text
}

func newDivergenceError(m *model.Model, e *datasets.Experiment, d *simulator.Divergence) *DivergenceError {
	err := &DivergenceError{Experiment: e.Name, Row: e.Row(d.Sample),
		Signal: slices.Concat(m.StateNames(), m.Outputs)[d.Result]}
	for i, r := range m.InputRange {
		if far := reach(e.U[i][:d.Sample+1], r); far > cmp.Or(err.Reach, 1) {
			err.Input, err.Reach = m.Inputs[i], min(far, math.MaxFloat64)
		}
	}
	return err
}
