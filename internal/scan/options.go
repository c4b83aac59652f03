package scan

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/model"
)

// Options has the fields of decouple.Options, which describes them.
type Options struct {
	Branches                 int
	MinBranches, MaxBranches int
	MaxError                 fitting.Percent
	MaxParameters            int
	Basis                    model.Basis
	Degree                   int
	Knots                    int
	Outside                  model.Outside
	Linear                   Linear
	Sparse                   bool
	Domain                   []model.Range
	Method                   Method
	Lambda                   float64
	Points                   int
	Starts                   int
	Seed                     uint64
	Refine                   fitting.Refine
	fitting.Tuning
}

// Method names a factorisation of the Jacobian tensor.
type Method string

// The methods.
const (
	MethodFCPD     Method = "fcpd"
	MethodImplicit Method = "implicit"
	MethodCPD      Method = "cpd"
)

// Linear names a place for the linear part of a function.
type Linear string

// The places.
const (
	LinearKeep   Linear = "keep"
	LinearAbsorb Linear = "absorb"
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

// Complete validates the options and fills in the defaults, for a function of m arguments and n results.
func (o *Options) Complete(m, n int, dynamic bool) error {
	_, err := fitting.Simulates(o.Refine)
	if err := cmp.Or(
		err,
		fitting.Check(o.Tuning),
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
	o.Method = cmp.Or(o.Method, MethodFCPD)
	o.Points = cmp.Or(o.Points, usualPoints)
	o.Starts = cmp.Or(o.Starts, usualStarts)
	if o.Linear == "" && dynamic {
		o.Linear = LinearKeep
	}
	if o.Branches > 0 && o.MinBranches+o.MaxBranches == 0 {
		o.MinBranches, o.MaxBranches = o.Branches, o.Branches
		o.Branches = 0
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

// Goal returns the options' bounds on the error and the size.
func (o *Options) Goal() search.Goal {
	return search.Goal{MaxError: o.MaxError, MaxParameters: o.MaxParameters}
}

func (o *Options) simulates() bool { return o.Refine == "" || o.Refine == fitting.RefineSimulation }

// CheckSize refuses a function of m arguments and n results that is too large to factor.
func (o *Options) CheckSize(m, n int) error {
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
	count := n + branches*o.unknownsOfABranch(m, n)
	if o.Linear == LinearKeep {
		count += m * n
	}
	return count
}

func (o *Options) unknownsOfABranch(m, n int) int { return m + n + max(8, o.Degree+o.Knots+1) }
