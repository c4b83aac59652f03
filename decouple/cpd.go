package decouple

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// cpd factors the tensor by alternating least squares, with H free, and
// integrates H to G by the trapezoidal rule. With no sweeps W and V stay.
func cpd(ctx context.Context, t *tensor, start directions, sweeps int) factorization {
	d := directions{linalg.Clone(start.w), linalg.Clone(start.v)}
	var h [][]float64
	fit := math.Inf(1)
	for sweep := 0; ; sweep++ {
		slabs := d.slabs()
		h = make([][]float64, len(slabs))
		for i, slab := range slabs {
			h[i] = combine(slab, t.j)
		}
		solveFactor(h, inner(d.w), inner(d.v))
		last := fit
		if _, fit = t.residual(slabs, h); sweep == sweeps || !(fit < last*(1-1e-5)) || fit < 1e-24 || ctx.Err() != nil {
			break
		}
		d.alternate(t, h)
	}
	out := factorization{directions: d, err: math.Sqrt(fit / float64(t.points()))}
	for i, v := range d.v {
		g, slopes := newGrid(combine(v, t.p)), make([]float64, t.points()-1)
		for k := range slopes {
			slopes[k] = t.scale * (h[i][g.order[k]] + h[i][g.order[k+1]]) / 2
		}
		out.z, out.g = append(out.z, g.z), append(out.g, g.integrate(slopes))
	}
	return out
}

// alternate solves for W, and then for V.
func (d directions) alternate(t *tensor, h [][]float64) {
	contracted := make([]*mat.Dense, len(h))
	for i := range h {
		contracted[i] = mat.NewDense(t.n, t.m, nil)
		for e, x := range t.j {
			contracted[i].Set(e/t.m, e%t.m, floats.Dot(x, h[i]))
		}
		d.w[i] = linalg.Apply(contracted[i], d.v[i])
	}
	solveFactor(d.w, inner(d.v), inner(h))
	for i := range h {
		d.v[i] = linalg.Apply(contracted[i].T(), d.w[i])
	}
	solveFactor(d.v, inner(d.w), inner(h))
	d.normalize()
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
