package branches

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/model"
)

// Transform returns the function p ↦ out·f(in·(p − center)), where f is taken about its own centre.
func Transform(f *model.Decoupled, in, out mat.Matrix, center []float64) *model.Decoupled {
	t := f.Clone()
	t.Center, t.Offset = slices.Clone(center), linalg.Apply(out, f.Offset)
	if f.Linear != nil {
		t.Linear = linalg.Rows(linalg.Product(out, linalg.Dense(f.Linear), in))
	}
	if len(f.Branches) == 0 {
		results, _ := out.Dims()
		_, arguments := in.Dims()
		t.W, t.V = make([][]float64, results), make([][]float64, arguments)
		return t
	}
	t.W, t.V = linalg.Rows(linalg.Product(out, linalg.Dense(f.W))),
		linalg.Rows(linalg.Product(in.T(), linalg.Dense(f.V)))
	return t
}

// Affine returns a linear function as a set without branches. Its zeros are held if held holds them.
func Affine(f *model.Polynomial, held form.Mask) Set {
	in, out := f.Dims()
	s := Set{Held: form.Mask{},
		Decoupled: &model.Decoupled{Center: slices.Clone(f.Center), Offset: make([]float64, out),
			Linear: linalg.Zeros(out, in), W: make([][]float64, out), V: make([][]float64, in)}}
	for _, p := range form.Of(s.Decoupled).Numbers() {
		s.Held[p.Name] = true
	}
	for _, p := range form.Of(form.Unscaled(f)).Numbers() {
		name, value := form.At(form.Offset, p.Row, 0), &s.Offset[p.Row]
		if k := slices.Index(f.Exponents[p.Column], 1); k >= 0 {
			name, value = form.At(form.Linear, p.Row, k), &s.Linear[p.Row][k]
		}
		*value += *p.Value
		if !held[p.Name] && !p.Nonlinear {
			delete(s.Held, name)
		}
	}
	return s
}

// Canonical returns the same function in the form in which it is shown: each z
// has an rms value of 1, the largest entry of each column of V is positive and
// that of W is 1, and the branches are sorted by their share of the results,
// weighted by weights.
func Canonical(f *model.Decoupled, z [][]float64, weights mat.Matrix) *model.Decoupled {
	const largestStretch = 1e100
	f = f.Clone()
	largest := func(x []float64) float64 {
		return slices.MaxFunc(x, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	}
	shares := make([]float64, len(f.Branches))
	for i, b := range f.Branches {
		w, v := linalg.Column(f.W, i), linalg.Column(f.V, i)
		shares[i] = stat.PopStdDev(values(b, z[i]), nil) * floats.Norm(linalg.Apply(weights, w), 2)
		stretch := math.Copysign(math.Sqrt(float64(len(z[i])))/floats.Norm(z[i], 2), largest(v))
		if !(math.Abs(stretch) < largestStretch) {
			stretch = 1
		}
		scale := cmp.Or(largest(w), 1)
		for _, row := range f.V {
			row[i] *= stretch
		}
		for _, row := range f.W {
			row[i] /= scale
		}
		c := form.Curve(b)
		c.Rescale(stretch, scale)
		f.Branches[i] = Branch(c)
	}
	order := series.Integers(0, len(shares))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(shares[b], shares[a]) })
	return Set{Decoupled: f}.Select(order).Decoupled
}
