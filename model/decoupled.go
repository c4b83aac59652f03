package model

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Decoupled is a function of r univariate branches g:
//
//	q = Offset + Linear·(p − Center) + W·g(Vᵀ(p − Center))
type Decoupled struct {
	Center   []float64   `json:"center,omitempty"` // nil means 0
	Offset   []float64   `json:"offset,omitempty"` // nil means 0
	Linear   [][]float64 `json:"linear,omitempty"` // out×in; nil means 0
	W        [][]float64 `json:"W"`                // out×r
	V        [][]float64 `json:"V"`                // in×r
	Branches []Branch    `json:"branches"`
}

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
	if b.Range == nil {
		return curve.New(b.Coefficients, b.Degree, b.Knots, curve.Tail(b.Outside))
	}
	return curve.Curve{Coef: b.Coefficients, Degree: b.Degree, Knots: b.Knots, Lo: b.Range.Lo, Hi: b.Range.Hi, Tail: curve.Tail(b.Outside)}
}

// Dims returns the lengths of p and q.
func (f *Decoupled) Dims() (in, out int) { return len(f.V), len(f.W) }

// Z returns the argument of branch i at p.
func (f *Decoupled) Z(i int, p []float64) float64 {
	var z float64
	for k, row := range f.V {
		z += row[i] * (p[k] - element(f.Center, k, 0))
	}
	return z
}

// Eval sets dst to f(p).
func (f *Decoupled) Eval(dst, p []float64) {
	clear(dst)
	copy(dst, f.Offset)
	for j, row := range f.Linear {
		for k, a := range row {
			dst[j] += a * (p[k] - element(f.Center, k, 0))
		}
	}
	for i := range f.Branches {
		g, _ := f.Branches[i].Eval(f.Z(i, p))
		for j, row := range f.W {
			dst[j] += row[i] * g
		}
	}
}

// Jacobian sets dst[j*in+k] to ∂qⱼ/∂pₖ at p: Linear + W·diag(g′)·Vᵀ.
func (f *Decoupled) Jacobian(dst, p []float64) {
	clear(dst)
	in := len(f.V)
	for j, row := range f.Linear {
		copy(dst[j*in:], row)
	}
	for i := range f.Branches {
		_, h := f.Branches[i].Eval(f.Z(i, p))
		for j, w := range f.W {
			for k, v := range f.V {
				dst[j*in+k] += w[i] * h * v[i]
			}
		}
	}
}

// Parameters counts the numbers that are not zero, less the free scale of each column of V and W.
func (f *Decoupled) Parameters() int {
	count := countNonzero(f.Offset) + countNonzero(f.Linear...) + countNonzero(f.W...) + countNonzero(f.V...)
	for _, b := range f.Branches {
		count += countNonzero(b.Coefficients) - 2
	}
	return max(0, count)
}

// Clone returns a deep copy.
func (f *Decoupled) Clone() *Decoupled {
	c := &Decoupled{slices.Clone(f.Center), slices.Clone(f.Offset), linalg.Clone(f.Linear),
		linalg.Clone(f.W), linalg.Clone(f.V), slices.Clone(f.Branches)}
	for i := range c.Branches {
		b := &c.Branches[i]
		b.Knots, b.Coefficients = slices.Clone(b.Knots), slices.Clone(b.Coefficients)
		if b.Range != nil {
			b.Range = new(*b.Range)
		}
	}
	return c
}

func (f *Decoupled) clone() Function { return f.Clone() }
