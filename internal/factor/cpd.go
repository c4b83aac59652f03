package factor

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// CPD factors the tensor by alternating least squares, with H free, and
// integrates H to G by the trapezoidal rule. With no sweeps W and V stay.
func CPD(ctx context.Context, t *Tensor, start Directions, sweeps int) Factorization {
	d := Directions{linalg.Clone(start.W), linalg.Clone(start.V)}
	const tolerance, exact = 1e-5, 1e-24
	var h [][]float64
	fit := math.Inf(1)
	for sweep := 0; ; sweep++ {
		slabs := d.slabs()
		h = make([][]float64, len(slabs))
		for i, slab := range slabs {
			h[i] = linalg.Combine(slab, t.j)
		}
		solveFactor(h, linalg.Inner(d.W), linalg.Inner(d.V))
		last := fit
		_, fit = t.residual(slabs, h)
		if sweep == sweeps || !(fit < last*(1-tolerance)) || fit < exact || ctx.Err() != nil {
			break
		}
		d.alternate(t, h)
	}
	out := Factorization{Directions: d, Error: math.Sqrt(fit / float64(t.Points()))}
	for i, v := range d.V {
		g, slopes := newGrid(linalg.Combine(v, t.p)), make([]float64, t.Points()-1)
		for k := range slopes {
			slopes[k] = t.scale * (h[i][g.order[k]] + h[i][g.order[k+1]]) / 2
		}
		out.Z, out.G = append(out.Z, g.z), append(out.G, g.integrate(slopes))
	}
	return out
}

// alternate solves for W, and then for V.
func (d Directions) alternate(t *Tensor, h [][]float64) {
	contracted := make([]*mat.Dense, len(h))
	for i := range h {
		contracted[i] = mat.NewDense(t.n, t.m, nil)
		for e, x := range t.j {
			contracted[i].Set(e/t.m, e%t.m, floats.Dot(x, h[i]))
		}
		d.W[i] = linalg.Apply(contracted[i], d.V[i])
	}
	solveFactor(d.W, linalg.Inner(d.V), linalg.Inner(h))
	for i := range h {
		d.V[i] = linalg.Apply(contracted[i].T(), d.W[i])
	}
	solveFactor(d.V, linalg.Inner(d.W), linalg.Inner(h))
	d.Normalize()
}

// solveFactor overwrites the columns x of a factor with x·(a ∗ b)⁻¹.
func solveFactor(x, a, b [][]float64) {
	gamma := mat.NewSymDense(len(a), nil)
	for i := range a {
		for j := range a {
			gamma.SetSym(i, j, a[i][j]*b[i][j])
		}
	}
	var solver linalg.Cholesky
	if !solver.Regularize(gamma, 1e-13) {
		return
	}
	for k := range x[0] {
		column := linalg.Column(x, k)
		solver.Solve(column, column)
		for i, v := range column {
			x[i][k] = v
		}
	}
}
