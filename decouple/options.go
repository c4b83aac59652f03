package decouple

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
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
type Method string

// The methods.
const (
	MethodFCPD Method = "fcpd"
	// MethodImplicit needs no λ: the left, central and right filters each have to
	// fit the tensor (Decuyper et al., arXiv 2205.11153).
	MethodImplicit Method = "implicit"
	// MethodCPD is the plain CPD with integration (Dreesen, Ishteva and Schoukens,
	// 2015). It misses the function wherever the CPD is not unique.
	MethodCPD Method = "cpd"
)

// Linear names a place for the linear part of a function.
type Linear string

// The places.
const (
	LinearKeep   Linear = "keep"   // beside the branches
	LinearAbsorb Linear = "absorb" // in the branches, as in the paper
)

const (
	leastPoints, usualPoints = 10, 400
	usualStarts              = 8
	// scanLimit ends a scan that has no upper bound.
	scanLimit = 24
)

func oneOf[T ~string](what string, value T, allowed ...T) error {
	if value != "" && !slices.Contains(allowed, value) {
		return fmt.Errorf("%s is %q; it must be one of %q", what, value, allowed)
	}
	return nil
}

// complete validates the options and fills in the defaults, for a function of m arguments and n results.
func (o *Options) complete(m, n int, dynamic bool) error {
	_, err := fitting.Simulates(o.Refine)
	if err := cmp.Or(
		err,
		o.shared().Check(),
		oneOf("the basis", o.Basis, model.BasisPolynomial, model.BasisSpline),
		oneOf("outside", o.Outside, model.OutsideExtend, model.OutsideLinear, model.OutsideHold),
		oneOf("linear", o.Linear, LinearKeep, LinearAbsorb),
		oneOf("the method", o.Method, MethodFCPD, MethodImplicit, MethodCPD),
		limit.Check("the number of branches", o.Branches, limit.Branches),
		limit.Check("the least number of branches", o.MinBranches, limit.Branches),
		limit.Check("the largest number of branches", o.MaxBranches, limit.Branches),
		limit.Check("the degree", o.Degree, limit.Degree),
		limit.Check("the number of knots", o.Knots, limit.Knots),
		limit.Check("the number of points", o.Points, limit.Points),
		limit.Check("the number of starts", o.Starts, limit.Starts),
		limit.Check("the number of the function's inputs", m, limit.Arguments),
		limit.Check("the number of the function's outputs", n, limit.Arguments),
	); err != nil {
		return err
	}
	o.Method, o.Points, o.Starts = cmp.Or(o.Method, MethodFCPD), cmp.Or(o.Points, usualPoints), cmp.Or(o.Starts,
		usualStarts)
	if o.Linear == "" && dynamic {
		o.Linear = LinearKeep
	}
	if o.Branches > 0 && o.MinBranches+o.MaxBranches == 0 {
		o.MinBranches, o.MaxBranches, o.Branches = o.Branches, o.Branches, 0
	}
	o.MinBranches = max(o.MinBranches, 1)
	return o.checkTogether()
}

func (o *Options) checkTogether() error {
	switch {
	case o.Branches > 0:
		return errors.New("both a number of branches and a range of them are given")
	case o.MaxBranches > 0 && o.MaxBranches < o.MinBranches:
		return fmt.Errorf("the branches %d-%d are not a range", o.MinBranches, o.MaxBranches)
	case !(o.MaxError >= 0) || o.MaxParameters < 0:
		return errors.New("a budget cannot be negative")
	case !(o.Lambda >= 0 && o.Lambda <= 1e12):
		return fmt.Errorf("λ is %g; it must be from 0 to 1e12", o.Lambda)
	case o.Lambda > 0 && o.Method != MethodFCPD:
		return fmt.Errorf("the method %s has no λ", o.Method)
	case o.Knots > 0 && o.Basis != model.BasisSpline:
		return errors.New("only splines have knots; add --basis spline")
	case o.Degree == 1 && o.Basis != model.BasisSpline && o.Linear == LinearKeep:
		return errors.New("branches of degree 1 add nothing to the linear part; raise --degree, or say --linear absorb")
	case o.Points < leastPoints:
		return fmt.Errorf("%d points are too few; the filters need %d or more", o.Points, leastPoints)
	}
	return nil
}

func (o *Options) shared() fitting.Options[sim.Progress] {
	return fitting.Options[sim.Progress](o.Tuning)
}
func (o *Options) simulates() bool { return o.Refine == "" || o.Refine == sim.RefineSimulation }

// checkSize refuses a function of m arguments and n results that is too large to factor.
func (o *Options) checkSize(m, n int) error {
	switch {
	case o.Points*m*n > limit.Tensor:
		return fmt.Errorf("the Jacobians at %d points hold %d numbers; the limit is %d; use fewer --points", o.Points,
			o.Points*m*n, limit.Tensor)
	case o.unknowns(m, n, max(o.MinBranches, o.MaxBranches)) > limit.Tuned:
		return fmt.Errorf("%d branches make about %d unknowns; the limit is %d; use fewer branches or knots",
			max(o.MinBranches, o.MaxBranches), o.unknowns(m, n, max(o.MinBranches, o.MaxBranches)), limit.Tuned)
	}
	return nil
}

// unknowns bounds the size of the refinement's equations.
func (o *Options) unknowns(m, n, branches int) int {
	count := n + branches*(m+n+max(8, o.Degree+o.Knots+1))
	if o.Linear == LinearKeep {
		count += m * n
	}
	return count
}

// domain returns a range for each of m arguments.
func (o *Options) domain(m int) ([]model.Range, error) {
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
