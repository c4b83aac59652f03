// Package branches reshapes decoupled functions: it refits, rescales and sorts
// their branches, and keeps the function the same where it was fitted.
package branches

import (
	"cmp"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// Set is a decoupled function with the mask of the numbers that are held. Its methods return copies.
type Set struct {
	*model.Decoupled
	Held form.Mask
}

func (s Set) clone() Set { return Set{s.Clone(), s.Held.Clone()} }

// Branch is the inverse of [form.Curve].
func Branch(c curve.Curve) model.Branch {
	return model.Branch{Basis: model.Basis(c.Family.Name()), Degree: c.Degree, Knots: c.Knots, Coefficients: c.Coef,
		Range: &model.Range{Lo: c.Lo, Hi: c.Hi}, Outside: model.Outside(c.Tail)}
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
	Basis  model.Basis
	Degree int
	// Knots counts the inner knots.
	Knots int
	Tail  curve.Tail
}

// ShapeOf returns the shape of a branch.
func ShapeOf(b model.Branch) Shape {
	degree := cmp.Or(b.Degree, len(b.Coefficients)-1)
	return Shape{b.Basis, degree, len(b.Coefficients) - degree - 1, curve.Tail(b.Outside)}
}

// On returns the zero curve of this shape on the range of z.
func (s Shape) On(z []float64) curve.Curve {
	c := curve.Named(string(s.Basis)).Zero(s.Degree, s.Knots, z)
	c.Tail = s.Tail
	return c
}

func values(b model.Branch, z []float64) []float64 { return new(form.Curve(b)).Values(z) }

// Refit returns the set with each branch fitted anew, in the given shape, to its own values at z.
func (s Set) Refit(z [][]float64, shape Shape) Set {
	s = s.clone()
	for i, b := range s.Branches {
		old, c := form.Curve(b), shape.On(z[i])
		powers := c.Knots == nil && old.Knots == nil && len(old.Coef) <= len(c.Coef)
		if powers && (!old.Limited() || old.Lo <= c.Lo && c.Hi <= old.Hi) {
			copy(c.Coef, old.Coef)
		} else {
			c.Fit(z[i], old.Values(z[i]))
		}
		s.Branches[i] = Branch(c)
		s.pin(i)
	}
	return s
}

// Widen returns the set with the branches stretched over values of z well beyond their
// ranges. They stay near their old values, and a coefficient that is held stays zero.
func (s Set) Widen(z [][]float64) Set {
	const slack = 0.1 // of a range
	s = s.clone()
	for i, b := range s.Branches {
		old, span := form.Curve(b), simulator.Measure(z[i]).Range
		margin := slack * (old.Hi - old.Lo)
		if margin == 0 || span.Lo > old.Lo-margin && span.Hi < old.Hi+margin {
			continue
		}
		points := slices.Concat(z[i], floats.Span(make([]float64, len(z[i])), old.Lo, old.Hi))
		shape := ShapeOf(b)
		wide := shape.On(points)
		var zeros []int
		for t := range wide.Coef {
			if s.Held[form.At(form.Branch, t, i)] {
				zeros = append(zeros, t)
			}
		}
		if old.Knots != nil {
			copy(wide.Knots[shape.Degree+1:], old.Knots[shape.Degree+1:len(old.Coef)])
		}
		wide.Fit(points, old.Values(points), zeros...)
		s.Branches[i] = Branch(wide)
	}
	return s
}

// pin moves the constant of branch i to the offset, and its slope at the centre to the linear
// part, as far as those are free to take them. It holds the coefficients that this leaves at zero.
func (s Set) pin(i int) {
	maps.DeleteFunc(s.Held, func(name form.Name, _ bool) bool { return name.Part == form.Branch && name.Column == i })
	constant, line := s.takes(i)
	if !constant {
		return
	}
	c := form.Curve(s.Branches[i])
	offset, slope := c.Pin(line)
	for _, t := range c.Pins(line) {
		s.Held[form.At(form.Branch, t, i)] = true
	}
	for j, w := range s.W {
		s.Offset[j] += w[i] * offset
	}
	if line {
		s.addSlope(i, slope)
	}
}

// addSlope adds to the linear part what a line through the origin would do as branch i.
func (s Set) addSlope(i int, slope float64) {
	for j, w := range s.W {
		for k, v := range s.V {
			s.Linear[j][k] += w[i] * slope * v[i]
		}
	}
}

// takes reports whether the affine part can stand for a constant in branch i, and for a line.
func (s Set) takes(i int) (constant, line bool) {
	constant, line = s.Offset != nil, s.Linear != nil
	for j, w := range s.W {
		if w[i] == 0 && s.Held[form.At(form.W, j, i)] {
			continue
		}
		constant = constant && !s.Held[form.At(form.Offset, j, 0)]
		for k, v := range s.V {
			unread := v[i] == 0 && s.Held[form.At(form.V, k, i)]
			line = line && (unread || !s.Held[form.At(form.Linear, j, k)])
		}
	}
	return constant, line
}

// Select returns the set with the listed branches only, in that order.
func (s Set) Select(keep []int) Set {
	chosen := Set{s.Clone(), form.Mask{}}
	for _, rows := range [][][]float64{chosen.W, chosen.V} {
		for j, row := range rows {
			rows[j] = pick(row, keep)
		}
	}
	chosen.Branches = pick(chosen.Branches, keep)
	for name, held := range s.Held {
		if name.Part >= form.W {
			name.Column = slices.Index(keep, name.Column)
		}
		if name.Column >= 0 {
			chosen.Held[name] = held
		}
	}
	return chosen
}

func pick[T float64 | model.Branch](x []T, keep []int) []T {
	out := make([]T, len(keep))
	for i, from := range keep {
		out[i] = x[from]
	}
	return out
}

// Without returns the set without branch i. What a constant or a line can do of its
// work, on the values z of that branch, passes to the affine part.
func (s Set) Without(i int, z []float64) Set {
	s = s.clone()
	line := Shape{Degree: 1}.On(z)
	g := values(s.Branches[i], z)
	switch takesConstant, takesLine := s.takes(i); {
	case !takesLine:
		line.Coef[0] = stat.Mean(g, nil)
	case takesConstant:
		line.Fit(z, g)
	default:
		line.Fit(z, g, 0) // through the origin
		s.addSlope(i, line.Coef[1])
	}
	s.Branches[i] = Branch(line)
	s.pin(i)
	return s.Select(slices.Delete(series.Integers(0, len(s.Branches)), i, i+1))
}

// Direction is a column of W or V. Held lists the entries that tuning leaves alone.
type Direction struct {
	Values []float64
	Held   []int
}

// With returns the set with one more branch.
func (s Set) With(w, v Direction, c curve.Curve) Set {
	s = s.clone()
	i := len(s.Branches)
	extend := func(part form.Part, rows [][]float64, d Direction) {
		for j := range rows {
			rows[j] = append(rows[j], d.Values[j])
		}
		for _, j := range d.Held {
			s.Held[form.At(part, j, i)] = true
		}
	}
	extend(form.W, s.W, w)
	extend(form.V, s.V, v)
	s.Branches = append(s.Branches, Branch(c))
	s.pin(i)
	return s
}

// Trim drops the highest powers that no branch uses.
func Trim(f *model.Decoupled) {
	for len(f.Branches) > 0 && !slices.ContainsFunc(f.Branches, func(b model.Branch) bool {
		return b.Knots != nil || len(b.Coefficients) < 3 || b.Coefficients[len(b.Coefficients)-1] != 0
	}) {
		for i, b := range f.Branches {
			f.Branches[i].Coefficients = b.Coefficients[:len(b.Coefficients)-1]
		}
	}
}

// Cubic is the highest degree that is trusted beyond the data.
const Cubic = 3

// Flexible reports whether a branch is a spline or more than a cubic, whose ends follow the last few samples.
func Flexible(b model.Branch) bool {
	return b.Knots != nil || ShapeOf(b).Degree > Cubic
}
