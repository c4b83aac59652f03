package start

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Terms says which monomials a polynomial state-space model has.
type Terms struct {
	// Variables counts the arguments, from the first on, that enter the nonlinear terms.
	Variables int
	// Degree is that of the state equation, and OutputDegree that of the output equation.
	Degree, OutputDegree int
}

// Added returns a linear model with the nonlinear terms, which are zero and free.
// An integrator stays out of those of the state equation.
func (t Terms) Added(r *criterion.Record, c tune.Candidate) tune.Candidate {
	f := c.Model.Clone().Function.(*model.Polynomial)
	arguments, _ := f.Dims()
	held, integrators := c.Held.Clone(), form.Integrators(c.Model)
	for _, e := range monomial.All(t.Variables, max(t.Degree, t.OutputDegree))[1+t.Variables:] {
		integrates := slices.ContainsFunc(integrators, func(k int) bool { return e[k] > 0 })
		for j := range f.Coefficients {
			free := monomial.Degree(e) <= t.OutputDegree
			if j < c.Model.States {
				free = monomial.Degree(e) <= t.Degree && !integrates
			}
			if !free {
				held[form.At(form.Monomial, j, len(f.Exponents))] = true
			}
			f.Coefficients[j] = append(f.Coefficients[j], 0)
		}
		f.Exponents = append(f.Exponents, append(e, make([]int, arguments-t.Variables)...))
	}
	return tune.With(r, c, f, held)
}
