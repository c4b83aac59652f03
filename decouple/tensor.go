package decouple

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// tensor is the Jacobians at N points, with unit mean square at each.
type tensor struct {
	m, n int
	// p[l][k] is argument l at point k, and j[a*m+l][k] is ∂qₐ/∂pₗ there.
	p, j [][]float64
	// scale is what j was divided by.
	scale float64
}

// newTensor takes the points and Jacobians as lists over k. With centred set
// it takes the mean Jacobian out, which a linear part will stand for.
func newTensor(points, jacobians [][]float64, centred bool) *tensor {
	t := &tensor{m: len(points[0]), n: len(jacobians[0]) / len(points[0]), p: linalg.Transpose(points), j: linalg.Transpose(jacobians)}
	var whole float64
	for _, x := range t.j {
		if whole += floats.Dot(x, x); centred {
			floats.AddConst(-floats.Sum(x)/float64(len(x)), x)
		}
		t.scale += floats.Dot(x, x)
	}
	inverse := 0.0
	if t.scale > 1e-24*whole {
		t.scale = math.Sqrt(t.scale / float64(len(points)))
		inverse = 1 / t.scale
	} else {
		t.scale = 0
	}
	for _, x := range t.j {
		floats.Scale(inverse, x)
	}
	return t
}

func (t *tensor) points() int { return len(t.p[0]) }

// head returns the tensor of the first n points.
func (t *tensor) head(n int) *tensor {
	cut := func(rows [][]float64) (out [][]float64) {
		for _, x := range rows {
			out = append(out, x[:n])
		}
		return out
	}
	return &tensor{t.m, t.n, cut(t.p), cut(t.j), t.scale}
}

// directions holds the columns of W and V.
type directions struct{ w, v [][]float64 }

// grown returns the directions with random ones added, up to r.
func (d directions) grown(t *tensor, r int, rng *rand.Rand) directions {
	d = directions{linalg.Clone(d.w), linalg.Clone(d.v)}
	for len(d.w) < r {
		d.w, d.v = append(d.w, gaussian(t.n, rng)), append(d.v, gaussian(t.m, rng))
	}
	d.normalize()
	return d
}

func gaussian(n int, rng *rand.Rand) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func (d directions) normalize() {
	for i := range d.w {
		for _, x := range [][]float64{d.w[i], d.v[i]} {
			if norm := floats.Norm(x, 2); norm > 1e-150 {
				floats.Scale(1/norm, x)
			} else {
				x[0] = 1
			}
		}
	}
}

// outer returns w ⊗ v, in the order of a Jacobian's elements.
func outer(w, v []float64) []float64 {
	x := make([]float64, len(w)*len(v))
	for a, c := range w {
		floats.ScaleTo(x[a*len(v):][:len(v)], c, v)
	}
	return x
}

// combine returns Σ c[i]·rows[i].
func combine(c []float64, rows [][]float64) []float64 {
	x := make([]float64, len(rows[0]))
	for i, row := range rows {
		floats.AddScaled(x, c[i], row)
	}
	return x
}

// inner returns the inner products of all pairs of rows.
func inner(rows [][]float64) [][]float64 {
	products := linalg.Zeros(len(rows), len(rows))
	for i, a := range rows {
		for j, b := range rows[:i+1] {
			products[i][j] = floats.Dot(a, b)
			products[j][i] = products[i][j]
		}
	}
	return products
}

// slabs returns wᵢ ⊗ vᵢ for each branch.
func (d directions) slabs() [][]float64 {
	slabs := make([][]float64, len(d.w))
	for i := range slabs {
		slabs[i] = outer(d.w[i], d.v[i])
	}
	return slabs
}

// residual returns J − ⟦W, V, H⟧ and its squared norm.
func (t *tensor) residual(slabs, h [][]float64) ([][]float64, float64) {
	residual := linalg.Clone(t.j)
	for e, x := range residual {
		for i, slab := range slabs {
			floats.AddScaled(x, -slab[e], h[i])
		}
	}
	return residual, squares(residual)
}

func squares(rows [][]float64) float64 {
	var sum float64
	for _, x := range rows {
		sum += floats.Dot(x, x)
	}
	return sum
}

// factorization is W, V and G.
type factorization struct {
	directions
	z, g   [][]float64 // of each branch, sorted by z
	lambda float64
	err    float64 // relative, of the tensor
}
