package scan

import (
	"cmp"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/model"
)

// The sizes that a scan goes up through. Degrees come down one at a time.
var (
	degreeLadder = []int{3, 5, 7, 9}
	knotLadder   = []int{2, 5, 10, 18, 30}
)

// firstShape returns the shape that a scan begins with. A polynomial has a degree that suits the source.
func (o *Options) firstShape(basis model.Basis, source *model.Model) branches.Shape {
	if basis == model.BasisSpline {
		return branches.Shape{Basis: basis, Degree: cmp.Or(o.Degree, branches.Cubic), Knots: cmp.Or(o.Knots, knotLadder[1])}
	}
	return branches.Shape{Basis: model.BasisPolynomial, Degree: cmp.Or(o.Degree, degreeOf(source))}
}

// degreeOf returns the degree that polynomial branches start with.
func degreeOf(m *model.Model) int {
	degree := 5 // where nothing suggests one
	switch f := m.Function.(type) {
	case *model.Polynomial:
		degree = f.Degree()
	case *model.Decoupled:
		if f.Branches[0].Basis == model.BasisPolynomial {
			degree = len(f.Branches[0].Coefficients) - 1
		}
	}
	if m.Kind != model.Static && form.Opaque(m.Function) {
		return branches.Cubic // which extends, and a scan goes up from it
	}
	if m.Kind != model.Static {
		return max(degree, branches.Cubic)
	}
	return max(degree, 2)
}

// eitherBasis reports whether a scan of splines follows that of polynomials: nothing suggests which suits a network.
func (o *Options) eitherBasis(source *model.Model) bool {
	return source.Function != nil && form.Opaque(source.Function) && o.Basis == "" && o.Degree == 0
}

// polynomialsSuffice reports whether that second scan has nothing to gain, after the first has reached an error.
func (s *factorizer) polynomialsSuffice(err, enough float64, shape branches.Shape) bool {
	return err <= enough || s.goal.Reached(err) && shape.Degree <= branches.Cubic
}

// larger returns the next larger shape, if the options leave that open.
func (o *Options) larger(shape branches.Shape) (branches.Shape, bool) {
	size, ladder, given := &shape.Degree, degreeLadder, o.Degree
	if shape.Basis == model.BasisSpline {
		size, ladder, given = &shape.Knots, knotLadder, o.Knots
	}
	next, _ := slices.BinarySearch(ladder, *size+1)
	if given > 0 || next == len(ladder) {
		return shape, false
	}
	*size = ladder[next]
	return shape, true
}

// smaller returns the next smaller shape, if the options leave that open.
func (o *Options) smaller(shape branches.Shape) (branches.Shape, bool) {
	if shape.Basis != model.BasisSpline {
		shape.Degree = min(shape.Degree, slices.Max(degreeLadder)) - 1
		return shape, o.Degree == 0 && shape.Degree > 1
	}
	at, _ := slices.BinarySearch(knotLadder, shape.Knots)
	shape.Knots = knotLadder[max(0, at-1)]
	return shape, o.Knots == 0 && at > 0
}

// shrink returns the largest shape below a given one that is allowed, if there is any.
func (o *Options) shrink(shape branches.Shape, isAllowed func(branches.Shape) bool) (branches.Shape, bool) {
	shape, ok := o.smaller(shape)
	for ok && !isAllowed(shape) {
		shape, ok = o.smaller(shape)
	}
	return shape, ok
}

// withFittingTail sets how a branch goes on while it is fitted to a function. A trial step may carry z
// past the range, where the end piece of a spline would blow up.
func withFittingTail(shape branches.Shape) branches.Shape {
	shape.Tail = curve.Extend
	if shape.Basis == model.BasisSpline {
		shape.Tail = curve.Tangent
	}
	return shape
}

func sizeOf(f *model.Decoupled) Size {
	shape := branches.ShapeOf(f.Branches[0])
	return Size{len(f.Branches), shape.Degree, shape.Knots, f.Parameters()}
}

// layout keeps the number and the shape of the branches. Models that differ only by their zeros have the same.
func (s Size) layout() Size {
	s.Parameters = 0
	return s
}

// bestOfEachSize keeps, for each number and shape of branches, the first of some models in the given order.
func bestOfEachSize[T any](models []T, function func(T) *model.Decoupled, order func(a, b T) int) []T {
	layout := func(m T) Size { return sizeOf(function(m)).layout() }
	return firstOfEach(slices.SortedStableFunc(slices.Values(models), order), layout)
}

// firstOfEach returns the first of some models for each value of a key.
func firstOfEach[T any, K comparable](models []T, key func(T) K) []T {
	seen := map[K]bool{}
	return slices.DeleteFunc(slices.Clone(models), func(m T) bool {
		repeated := seen[key(m)]
		seen[key(m)] = true
		return repeated
	})
}
