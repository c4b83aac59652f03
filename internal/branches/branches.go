// Package branches reshapes decoupled functions: it refits, rescales and sorts
// their branches, and keeps the function the same where it was fitted.
package branches

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/model"
)

// Curve returns a branch as a curve that shares its slices.
func Curve(b model.Branch) curve.Curve {
	c := curve.New(b.Coefficients, b.Degree, b.Knots, curve.Tail(b.Outside))
	if b.Range != nil {
		c.Lo, c.Hi = b.Range.Lo, b.Range.Hi
	}
	return c
}

// Branch is the inverse of Curve.
func Branch(c curve.Curve) model.Branch {
	b := model.Branch{Basis: model.BasisPolynomial, Coefficients: c.Coef, Range: &model.Range{Lo: c.Lo, Hi: c.Hi}, Outside: model.Outside(c.Tail)}
	if c.Knots != nil {
		b.Basis, b.Degree, b.Knots = model.BasisSpline, c.Degree, c.Knots
	}
	return b
}

// Project returns z = Vᵀ(p − center) for each branch and point.
func Project(f *model.Decoupled, points [][]float64) [][]float64 {
	z := make([][]float64, len(f.Branches))
	for i := range z {
		z[i] = make([]float64, len(points))
		for k, p := range points {
			z[i][k] = f.Z(i, p)
		}
	}
	return z
}

// Shape is the form of a branch, without its coefficients.
type Shape struct {
	Degree int
	// Spline branches have Knots inner knots.
	Spline bool
	Knots  int
	Tail   curve.Tail
}

// ShapeOf returns the shape of a branch.
func ShapeOf(b model.Branch) Shape {
	if b.Basis == model.BasisSpline {
		return Shape{b.Degree, true, len(b.Coefficients) - b.Degree - 1, curve.Tail(b.Outside)}
	}
	return Shape{Degree: len(b.Coefficients) - 1, Tail: curve.Tail(b.Outside)}
}

// On returns the zero curve of this shape on the range of z.
func (s Shape) On(z []float64) curve.Curve {
	c := curve.Polynomial(s.Degree, z)
	if s.Spline {
		c = curve.Spline(s.Degree, s.Knots, z)
	}
	c.Tail = s.Tail
	return c
}

// Refit returns f with each branch fitted anew, in the given shape, to its own
// values at z. A nil shape keeps each branch's.
func Refit(f *model.Decoupled, z [][]float64, shape *Shape) *model.Decoupled {
	f = f.Clone()
	for i, b := range f.Branches {
		s := ShapeOf(b)
		if shape != nil {
			s = *shape
		}
		old, c := Curve(b), s.On(z[i])
		if plain := !s.Spline && b.Knots == nil && len(b.Coefficients) <= len(c.Coef); plain && (!old.Limited() || old.Lo <= c.Lo && c.Hi <= old.Hi) {
			copy(c.Coef, b.Coefficients)
		} else {
			c.Fit(z[i], values(b, z[i]))
		}
		f.Branches[i] = Branch(c)
		Strip(f, i)
	}
	return f
}

// Seed stands for a parameter that starts at zero, since a true zero is not a parameter.
const Seed = 1e-200

// Strip moves the constant of branch i to the offset, and its slope at the
// centre to the linear part if there is one. That leaves one or two
// coefficients at zero; any other zero becomes a Seed.
func Strip(f *model.Decoupled, i int) {
	c := Curve(f.Branches[i])
	first, offset, slope := c.Pin(f.Linear != nil)
	for t, v := range c.Coef {
		if v == 0 && t != first && (t != first+1 || f.Linear == nil) {
			c.Coef[t] = Seed
		}
	}
	if f.Offset == nil {
		f.Offset = make([]float64, len(f.W))
	}
	for j, w := range f.W {
		f.Offset[j] += w[i] * offset
		for k := 0; k < len(f.V) && f.Linear != nil; k++ {
			f.Linear[j][k] += w[i] * slope * f.V[k][i]
		}
	}
}

// DropSeeds sets the seeds that are left in a function to zero.
func DropSeeds(f model.Function) {
	var rows [][]float64
	switch f := f.(type) {
	case *model.Polynomial:
		rows = f.Coefficients
	case *model.Decoupled:
		rows = slices.Concat(f.Linear, f.W, f.V, [][]float64{f.Offset})
		for _, b := range f.Branches {
			rows = append(rows, b.Coefficients)
		}
	}
	for _, row := range rows {
		for i, v := range row {
			if math.Abs(v) < 1e50*Seed {
				row[i] = 0
			}
		}
	}
}

// Trim drops the highest powers that no branch uses.
func Trim(f *model.Decoupled) {
	for !slices.ContainsFunc(f.Branches, func(b model.Branch) bool {
		return b.Knots != nil || len(b.Coefficients) < 3 || b.Coefficients[len(b.Coefficients)-1] != 0
	}) {
		for i, b := range f.Branches {
			f.Branches[i].Coefficients = b.Coefficients[:len(b.Coefficients)-1]
		}
	}
}
