package decouple

import (
	"fmt"

	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Result is a decoupled model. Its errors are those of the simulation where
// there was data, and otherwise those of the function at its points.
type Result struct {
	sim.Result
	// Size is the entry of Scan that was chosen.
	Size
	Basis   model.Basis   `json:"basis"`
	Outside model.Outside `json:"outside"`
	// Lambda is the weight with which the factorisation did best, and TensorError what it left of the tensor.
	Lambda      float64     `json:"lambda"`
	TensorError sim.Percent `json:"tensorError"`
	// Stages gives the best errors after each stage, with this number of branches.
	Stages []Stage `json:"stages"`
	// Scan lists the sizes that were tried.
	Scan    []Trial `json:"scan"`
	Factors Factors `json:"-"`
}

// Size is the size of a decoupled function.
type Size struct {
	Branches   int `json:"branches"`
	Degree     int `json:"degree"`
	Knots      int `json:"knots"`
	Parameters int `json:"parameters"`
}

// Trial is the best model of one size.
type Trial struct {
	Size
	HeldOutError sim.Percent `json:"heldOutError"`
	Chosen       bool        `json:"chosen"`
}

// Stage holds the errors after a stage, where they apply: that of the function on
// held-out points, and that of the simulation on the
// fitted rows. Tuning fits the data, so it has no function error.
type Stage struct {
	Refine          sim.Refine   `json:"refine"`
	FunctionError   *sim.Percent `json:"functionError,omitempty"`
	SimulationError *sim.Percent `json:"simulationError,omitempty"`
}

// Factors is the non-parametric form of the result, on the scale and in the order of its branches.
type Factors struct {
	// W and V are the model's, as lists of rows.
	W, V [][]float64
	// G[i][k] is the value that the factorisation gives branch i at Z[i][k], for
	// these W and V. Z rises. A Jacobian does not show a branch's constant, nor
	// its slope beside a linear part, so those are the fitted branch's.
	Z, G [][]float64
}

// BudgetError says that no model met Options.MaxError and Options.MaxParameters.
type BudgetError struct {
	MaxError      sim.Percent
	MaxParameters int
	// Closest is the model that came nearest.
	Closest *Result
}

func (e *BudgetError) Error() string {
	budget := fmt.Sprintf("an error of %v with %d parameters", e.MaxError, e.MaxParameters)
	if e.MaxParameters == 0 {
		budget = fmt.Sprintf("an error of %v", e.MaxError)
	} else if e.MaxError == 0 {
		budget = fmt.Sprintf("%d parameters", e.MaxParameters)
	}
	return fmt.Sprintf("no model meets the budget of %s; the closest has an error of %v with %d parameters "+
		"(branches: %d)",
		budget, e.Closest.HeldOutError, e.Closest.Parameters, e.Closest.Branches)
}
