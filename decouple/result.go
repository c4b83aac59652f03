package decouple

import (
	"fmt"

	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/internal/scan"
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

// Size is the size of a decoupled function: the ints Branches, Degree, Knots and Parameters.
type Size = scan.Size

// Trial is the best model of one [Size], which it embeds, with its HeldOutError and whether it is the Chosen one.
type Trial = scan.Trial

// Stage holds the errors after the stage Refine, or nil where they do not apply: FunctionError on held-out
// points, and SimulationError on the fitted rows. Tuning fits the data, so it has no function error.
type Stage = scan.Stage

// Factors is the non-parametric form of the result, on the scale and in the order of its branches.
// Its W and V are the model's, as lists of rows. G[i][k] is the value that the factorisation gives branch i
// at Z[i][k], and Z rises.
type Factors = scan.Factors

// BudgetError says that no model met Options.MaxError and Options.MaxParameters.
type BudgetError struct {
	MaxError      sim.Percent
	MaxParameters int
	// Closest is the model that came nearest.
	Closest *Result
}

func (e *BudgetError) Error() string {
	budget := fmt.Sprintf("an error of %v with %s", e.MaxError, plural.Parameters(e.MaxParameters))
	if e.MaxParameters == 0 {
		budget = fmt.Sprintf("an error of %v", e.MaxError)
	} else if e.MaxError == 0 {
		budget = plural.Parameters(e.MaxParameters)
	}
	if e.Closest.Stop == sim.StopTimeLimit {
		budget += " within the time limit"
	}
	return fmt.Sprintf("no model meets the budget of %s; of the decoupled ones, the closest has an error of %v "+
		"with %s (branches: %d)",
		budget, e.Closest.HeldOutError, plural.Parameters(e.Closest.Parameters), e.Closest.Branches)
}

// withinBudget returns the result of a scan, or the error that it has missed the options' budget.
func withinBudget(found *scan.Result, o *scan.Options) (*Result, error) {
	res := (*Result)(found)
	if !o.Goal().Met(float64(res.HeldOutError)/100, res.Parameters) {
		return nil, &BudgetError{o.MaxError, o.MaxParameters, res}
	}
	return res, nil
}
