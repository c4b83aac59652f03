package scan

import (
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/model"
)

// Result has the fields of decouple.Result, which describes them.
type Result struct {
	fitting.Result
	Size
	Basis       model.Basis
	Outside     model.Outside
	Lambda      float64
	TensorError fitting.Percent
	Stages      []Stage
	Scan        []Trial
	Factors     Factors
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
	HeldOutError fitting.Percent `json:"heldOutError"`
	Chosen       bool            `json:"chosen"`
}

// Stage holds the errors after a stage, where they apply: that of the function on
// held-out points, and that of the simulation on the
// fitted rows. Tuning fits the data, so it has no function error.
type Stage struct {
	Refine          fitting.Refine   `json:"refine"`
	FunctionError   *fitting.Percent `json:"functionError,omitempty"`
	SimulationError *fitting.Percent `json:"simulationError,omitempty"`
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
