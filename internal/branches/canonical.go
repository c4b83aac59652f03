package branches

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// Transform returns the function p ↦ out·f(in·(p − center)), where f is taken about its own centre.
func Transform(f *model.Decoupled, in, out mat.Matrix, center []float64) *model.Decoupled {
	t := f.Clone()
	t.Center, t.Offset = slices.Clone(center), linalg.Apply(out, f.Offset)
	if f.Linear != nil {
		t.Linear = linalg.Rows(linalg.Product(out, linalg.Dense(f.Linear), in))
	}
	t.W, t.V = linalg.Rows(linalg.Product(out, linalg.Dense(f.W))), linalg.Rows(linalg.Product(in.T(), linalg.Dense(f.V)))
	return t
}

// Select returns f with the listed branches only, in that order.
func Select(f *model.Decoupled, keep []int) *model.Decoupled {
	f = f.Clone()
	for _, rows := range [][][]float64{f.W, f.V} {
		for j, row := range rows {
			rows[j] = pick(row, keep)
		}
	}
	f.Branches = pick(f.Branches, keep)
	return f
}

func pick[T float64 | model.Branch](x []T, keep []int) []T {
	out := make([]T, len(keep))
	for i, from := range keep {
		out[i] = x[from]
	}
	return out
}

// Without returns f without branch i. What a constant or a line can do of its
// work, on the values z of that branch, passes to the affine part.
func Without(f *model.Decoupled, i int, z []float64) *model.Decoupled {
	f = f.Clone()
	line := Shape{Degree: 1}.On(z)
	line.Fit(z, values(f.Branches[i], z))
	if f.Linear == nil {
		line.Coef[0] = stat.Mean(values(f.Branches[i], z), nil)
	}
	f.Branches[i] = Branch(line)
	Strip(f, i)
	return Select(f, slices.Delete(indices(len(f.Branches)), i, i+1))
}

// With returns f with one more branch.
func With(f *model.Decoupled, w, v []float64, b model.Branch) *model.Decoupled {
	f = f.Clone()
	for j := range f.W {
		f.W[j] = append(f.W[j], w[j])
	}
	for k := range f.V {
		f.V[k] = append(f.V[k], v[k])
	}
	f.Branches = append(f.Branches, b)
	Strip(f, len(f.Branches)-1)
	return f
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func values(b model.Branch, z []float64) []float64 {
	c, g := Curve(b), make([]float64, len(z))
	for k, at := range z {
		g[k], _ = c.Eval(at)
	}
	return g
}

// Canonical returns the same function in the form in which it is shown: each z
// has an rms value of 1, the largest entry of each column of V is positive and
// that of W is 1, and the branches are sorted by their share of the results,
// weighted by weights.
func Canonical(f *model.Decoupled, z [][]float64, weights mat.Matrix) *model.Decoupled {
	f = f.Clone()
	largest := func(x []float64) float64 {
		return slices.MaxFunc(x, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	}
	shares := make([]float64, len(f.Branches))
	for i, b := range f.Branches {
		w := linalg.Column(f.W, i)
		shares[i] = stat.PopStdDev(values(b, z[i]), nil) * floats.Norm(linalg.Apply(weights, w), 2)
		a, scale := math.Copysign(math.Sqrt(float64(len(z[i])))/floats.Norm(z[i], 2), largest(linalg.Column(f.V, i))), largest(w)
		if !(math.Abs(a) < 1e100) {
			a = 1
		}
		if math.Abs(scale) < 1e50*Seed {
			scale = 1
		}
		for _, row := range f.V {
			row[i] *= a
		}
		for _, row := range f.W {
			row[i] /= scale
		}
		c := Curve(b)
		c.Rescale(a, scale)
		f.Branches[i] = Branch(c)
	}
	order := indices(len(shares))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(shares[b], shares[a]) })
	return Select(f, order)
}
