package factor

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// update is the paper's update of G (equation 21), for fixed W and V. Its normal matrix is
//
//	Σ Fᵀ(Γ ⊗ I)F + λ·DᵀD,  Γ = (WᵀW) ∗ (VᵀV),  D = F_L/rms(h_L) − F_R/rms(h_R)
//
// over the filters F that fit the tensor. The block of each branch is banded in
// that branch's own order, and preconditions conjugate gradients, whose
// iterations do not grow with N. So time and memory are linear in N.
type update struct {
	grids   []*grid
	filters []filter
	gamma   [][]float64
	blocks  []band
	h       [][]float64
	mixed   []float64
}

// slopeRidge settles slopes that two branches could trade without any effect.
const slopeRidge = 1e-10

// newUpdate takes, for each branch, the inverse rms values of the left and the right derivative.
func newUpdate(grids []*grid, filters []filter, gamma [][]float64, lambda float64, weights [][2]float64) *update {
	n := len(grids[0].z)
	u := &update{grids: grids, filters: filters, gamma: gamma, h: linalg.Zeros(len(grids), n),
		mixed: make([]float64, n)}
	for i, g := range grids {
		b := make(band, n-1)
		for _, f := range filters {
			for _, r := range g.rows[f] {
				b.addOuter(r.at, gamma[i][i], []float64{r.a, r.b})
			}
		}
		for k := 0; k < n && lambda > 0; k++ {
			first, d := g.roughness(k, weights[i])
			b.addOuter(first, lambda, d[:])
		}
		for k := range b {
			b[k][0] += slopeRidge
		}
		b.factorize()
		u.blocks = append(u.blocks, b)
	}
	return u
}

// solve returns the slopes of each branch. projected[i][k] is wᵢᵀ·J(k)·vᵢ.
func (u *update) solve(ctx context.Context, projected [][]float64) [][]float64 {
	const mostIterations, tolerance = 100, 1e-6
	n := len(u.mixed) - 1
	vectors := linalg.Zeros(6, n*len(u.grids))
	// own is the diagonal blocks times direction. It follows from the residuals, so the blocks are never multiplied.
	x, residual, z, direction, own, product := vectors[0], vectors[1], vectors[2], vectors[3], vectors[4], vectors[5]
	for i, g := range u.grids {
		for _, f := range u.filters {
			g.addTransposed(residual[i*n:], f, projected[i])
		}
	}
	var first, last float64
	for iteration := range mostIterations {
		for i, b := range u.blocks {
			b.solve(z[i*n:], residual[i*n:])
		}
		size, beta := floats.Dot(residual, z), 0.0
		if iteration == 0 {
			first = size
		} else {
			beta = size / last
		}
		last = size
		if !(size > tolerance*tolerance*first) || ctx.Err() != nil {
			break
		}
		floats.AddScaledTo(direction, z, beta, direction)
		floats.AddScaledTo(own, residual, beta, own)
		copy(product, own)
		u.addCoupling(product, direction)
		curvature := floats.Dot(direction, product)
		if !(curvature > 0) {
			break
		}
		floats.AddScaled(x, size/curvature, direction)
		floats.AddScaled(residual, -size/curvature, product)
	}
	return slices.Collect(slices.Chunk(x, n))
}

// addCoupling adds the blocks off the diagonal, times s, to dst.
func (u *update) addCoupling(dst, s []float64) {
	n := len(u.mixed) - 1
	for _, f := range u.filters {
		for i, g := range u.grids {
			g.apply(u.h[i], f, s[i*n:])
		}
		for i, g := range u.grids {
			clear(u.mixed)
			for j, h := range u.h {
				if j != i {
					floats.AddScaled(u.mixed, u.gamma[i][j], h)
				}
			}
			g.addTransposed(dst[i*n:], f, u.mixed)
		}
	}
}
