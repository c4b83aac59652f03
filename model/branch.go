package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
)

// Basis names the family of a branch.
type Basis string

// The bases.
const (
	BasisPolynomial Basis = "polynomial"
	BasisSpline     Basis = "spline"
)

// Outside says how a branch goes on beyond its range.
type Outside string

// The continuations.
const (
	OutsideExtend Outside = "extend" // the same polynomial, or the end piece
	OutsideLinear Outside = "linear" // the tangent
	OutsideHold   Outside = "hold"   // the end value
)

// Branch is a univariate function g(z).
type Branch struct {
	Basis Basis `json:"basis"`
	// Degree and Knots, the full clamped knot vector, belong to a spline.
	Degree int       `json:"degree,omitempty"`
	Knots  []float64 `json:"knots,omitempty"`
	// Coefficients go with rising powers of z, or with the B-splines.
	Coefficients []float64 `json:"coefficients"`
	// Range is where the branch was fitted. Nil means the span of a spline's
	// knots, and unknown for a polynomial.
	Range *Range `json:"range,omitempty"`
	// Outside is OutsideExtend if empty.
	Outside Outside `json:"outside,omitempty"`
}

// Eval returns g(z) and its slope.
func (b *Branch) Eval(z float64) (g, slope float64) {
	c := b.curve()
	return c.Eval(z)
}

func (b *Branch) curve() curve.Curve {
	c := curve.New(curve.Named(string(b.Basis)), b.Coefficients, b.Degree, b.Knots, curve.Tail(b.Outside))
	if b.Range != nil {
		c.Lo, c.Hi = b.Range.Lo, b.Range.Hi
	}
	return c
}

func (p printer) branch(b Branch, z string) string {
	var text string
	if b.Basis == BasisSpline {
		text = fmt.Sprintf("spline, degree %d, knots %s, coefficients %s", b.Degree, p.list(b.Knots...),
			p.list(b.Coefficients...))
	} else {
		powers := make([]string, len(b.Coefficients))
		for i := range powers {
			powers[i] = monomial.Text([]string{z}, i)
		}
		text = p.sum(b.Coefficients, powers)
	}
	if b.Range != nil {
		text += ", range " + p.list(b.Range.Lo, b.Range.Hi)
	}
	if b.Outside != "" {
		text += ", outside " + string(b.Outside)
	}
	return text
}

func (b *Branch) validate() error {
	switch {
	case !slices.Contains([]Outside{"", OutsideExtend, OutsideLinear, OutsideHold}, b.Outside):
		return fmt.Errorf("outside is %q; it must be extend, linear or hold", b.Outside)
	case len(b.Coefficients) == 0:
		return errors.New("coefficients is empty")
	case !linalg.Finite(b.Coefficients...):
		return errors.New("coefficients holds a number that is not finite")
	case b.Range != nil && (!linalg.Finite(b.Range.Lo, b.Range.Hi) || b.Range.Lo >= b.Range.Hi):
		return fmt.Errorf("range is [%g, %g]; it must rise", b.Range.Lo, b.Range.Hi)
	case b.Basis == BasisSpline:
		return b.validateSpline()
	case b.Basis != BasisPolynomial:
		return fmt.Errorf("basis is %q; it must be polynomial or spline", b.Basis)
	case b.Knots != nil:
		return errors.New("a polynomial branch has no knots")
	case b.Degree != 0 && b.Degree != len(b.Coefficients)-1:
		return fmt.Errorf("degree is %d, but there are %d coefficients", b.Degree, len(b.Coefficients))
	case b.Range == nil && (b.Outside == OutsideLinear || b.Outside == OutsideHold):
		return fmt.Errorf("outside %q needs a range", b.Outside)
	}
	return limit.Check("the degree", len(b.Coefficients)-1, limit.Degree)
}

func (b *Branch) validateSpline() error {
	d, n := b.Degree, len(b.Coefficients)
	if d < 1 || d > limit.Degree || n <= d {
		return fmt.Errorf("degree is %d; it must be from 1 to %d, and below the %d coefficients", d, limit.Degree, n)
	}
	if err := cmp.Or(validateVector("knots", b.Knots, n+d+1),
		limit.Check("the number of inner knots", n-d-1, limit.Knots)); err != nil {
		return err
	}
	k := b.Knots
	if !slices.IsSorted(k) {
		return errors.New("knots must not fall")
	}
	if k[0] != k[d] || k[d] == k[d+1] || k[n] != k[n+d] || k[n-1] == k[n] {
		return fmt.Errorf("knots must be clamped: the first and the last each stand exactly %d times", d+1)
	}
	for i := d + 1; i+d < n; i++ {
		if k[i] == k[i+d] {
			return fmt.Errorf("knots: %g stands more than %d times, which breaks the spline", k[i], d)
		}
	}
	return nil
}
