package factor

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Tensor is the Jacobians at N points, with unit mean square at each.
type Tensor struct {
	m, n int
	// p[l][k] is argument l at point k, and j[a*m+l][k] is ∂qₐ/∂pₗ there.
	p, j [][]float64
	// scale is what j was divided by.
	scale float64
}

// NewTensor takes the points and Jacobians as lists over k. With centred set
// it takes the mean Jacobian out, which a linear part will stand for.
func NewTensor(points, jacobians [][]float64, centred bool) *Tensor {
	t := &Tensor{m: len(points[0]), n: len(jacobians[0]) / len(points[0]), p: linalg.Transpose(points),
		j: linalg.Transpose(jacobians)}
	const rounding = 1e-24 // of a sum of squares
	var whole float64
	for _, x := range t.j {
		whole += floats.Dot(x, x)
		if centred {
			floats.AddConst(-floats.Sum(x)/float64(len(x)), x)
		}
		t.scale += floats.Dot(x, x)
	}
	inverse := 0.0
	if t.scale > rounding*whole {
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

// Points returns N.
func (t *Tensor) Points() int { return len(t.p[0]) }

// Head returns the tensor of the first n points.
func (t *Tensor) Head(n int) *Tensor {
	cut := func(rows [][]float64) (out [][]float64) {
		for _, x := range rows {
			out = append(out, x[:n])
		}
		return out
	}
	return &Tensor{t.m, t.n, cut(t.p), cut(t.j), t.scale}
}

// Directions holds the columns of W and V.
type Directions struct{ W, V [][]float64 }

// Grown returns the directions with random ones added, up to r.
func (d Directions) Grown(t *Tensor, r int, rng *rand.Rand) Directions {
	d = Directions{linalg.Clone(d.W), linalg.Clone(d.V)}
	for len(d.W) < r {
		d.W, d.V = append(d.W, linalg.Gaussian(t.n, rng)), append(d.V, linalg.Gaussian(t.m, rng))
	}
	d.Normalize()
	return d
}

// Normalize gives each column unit length.
func (d Directions) Normalize() {
	const leastNorm = 1e-150 // whose square is a number
	for i := range d.W {
		for _, x := range [][]float64{d.W[i], d.V[i]} {
			if norm := floats.Norm(x, 2); norm > leastNorm {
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

// slabs returns wᵢ ⊗ vᵢ for each branch.
func (d Directions) slabs() [][]float64 {
	slabs := make([][]float64, len(d.W))
	for i := range slabs {
		slabs[i] = outer(d.W[i], d.V[i])
	}
	return slabs
}

// residual returns J − ⟦W, V, H⟧ and its squared norm.
func (t *Tensor) residual(slabs, h [][]float64) ([][]float64, float64) {
	residual := linalg.Clone(t.j)
	for e, x := range residual {
		for i, slab := range slabs {
			floats.AddScaled(x, -slab[e], h[i])
		}
	}
	return residual, linalg.Squares(residual)
}

// Factorization is W, V and G.
type Factorization struct {
	Directions
	Z, G   [][]float64 // of each branch, sorted by z
	Lambda float64
	Error  float64 // relative, of the tensor
}
