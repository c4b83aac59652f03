package decouple

import (
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/scan"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Options says how to decouple. What is left at zero is chosen on held-out data.
type Options struct {
	// Branches is the number of branches. Zero means a scan, which picks the
	// smallest model that is about as good as the best.
	Branches int
	// MinBranches and MaxBranches bound the scan. Zero means from 1, and for as
	// long as the error falls, up to 24.
	MinBranches, MaxBranches int
	// MaxError and MaxParameters are a budget: the smallest model within it is
	// returned, or else a [*BudgetError]. Zero means no bound; the scan of a static
	// network then ends at 0.4%, or at a twelfth of its size.
	MaxError      sim.Percent
	MaxParameters int

	// Basis is the family of the branches. Empty means polynomials, and for a network
	// or a custom function the better of both, unless a degree is given.
	Basis model.Basis
	// Degree is that of a polynomial branch, or of a spline's pieces, where zero means 3.
	Degree int
	// Knots counts the inner knots of a spline.
	Knots int
	// Outside says how the branches go on beyond the range that they were fitted on.
	Outside model.Outside
	// Linear is the place of the linear part. Empty means LinearKeep for a
	// dynamic model and LinearAbsorb for anything else.
	Linear Linear

	// Sparse sets to zero the parameters that tuning on data hardly needs. A state-space
	// model, whose zeros would depend on its basis, only loses the inputs that do not matter.
	Sparse bool
	// Domain gives the range of each argument, or one range for all, where there is no data to take points from.
	Domain []model.Range
	// Method factors the tensor. Empty means MethodFCPD.
	Method Method
	// Lambda weighs the smoothness penalty, for a tensor of unit mean square at each point.
	Lambda float64
	// Points is the number of Jacobians in the tensor. Zero means 400.
	Points int
	// Starts is the number of random starts for each count of branches. Zero means 8.
	Starts int
	// Seed sets the points and the starts.
	Seed uint64
	// Refine is the last stage to run.
	Refine sim.Refine
	sim.Tuning
}

// Method names a factorisation of the Jacobian tensor.
type Method = scan.Method

// The methods.
const (
	MethodFCPD = scan.MethodFCPD // "fcpd"
	// MethodImplicit needs no λ: the left, central and right filters each have to
	// fit the tensor (Decuyper et al., arXiv 2205.11153).
	MethodImplicit = scan.MethodImplicit // "implicit"
	// MethodCPD is the plain CPD with integration (Dreesen, Ishteva and Schoukens,
	// 2015). It misses the function wherever the CPD is not unique.
	MethodCPD = scan.MethodCPD // "cpd"
)

// Linear names a place for the linear part of a function.
type Linear = scan.Linear

// The places.
const (
	LinearKeep   = scan.LinearKeep   // "keep": beside the branches
	LinearAbsorb = scan.LinearAbsorb // "absorb": in the branches, as in the paper
)

// domainOf returns a range for each of m arguments.
func domainOf(o *scan.Options, m int) ([]model.Range, error) {
	domain := o.Domain
	if len(domain) == 1 {
		domain = slices.Repeat(domain, m)
	}
	if len(domain) != m {
		return nil, fmt.Errorf("without data, the domain needs one range, "+
			"or one for each of the %d arguments; it has %d", m, len(o.Domain))
	}
	for _, r := range domain {
		if !(r.Lo < r.Hi) || !linalg.Finite(r.Hi-r.Lo) {
			return nil, fmt.Errorf("the domain %g:%g is not a range", r.Lo, r.Hi)
		}
	}
	return slices.Clone(domain), nil
}
