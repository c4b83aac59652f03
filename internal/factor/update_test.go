package factor

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// denseFilter is the paper's N×N filter for the points z in their own order,
// with the Lagrange weights of its appendix A. Each window has before points to the left.
func denseFilter(z []float64, before int) *mat.Dense {
	n, sorted, order := len(z), slices.Clone(z), make([]int, len(z))
	floats.Argsort(sorted, order)
	f := mat.NewDense(n, n, nil)
	for k, at := range sorted {
		first := min(max(k-before, 0), n-3)
		for i := range 3 {
			a, b, c := sorted[first+i], sorted[first+(i+1)%3], sorted[first+(i+2)%3]
			f.Set(order[k], order[first+i], (2*at-b-c)/((a-b)*(a-c)))
		}
	}
	return f
}

// denseUpdate is the paper's formula for G: one least-squares problem in all its
// values, with the penalty's rows below the tensor's. G is zero at the first point.
func denseUpdate(tb testing.TB, f *FCPD, d Directions) [][]float64 {
	tb.Helper()
	t, r := f.tensor, len(d.W)
	n, fitted := t.Points(), len(f.filters)*len(t.j)
	a, b := mat.NewDense((fitted+r)*n, r*(n-1), nil), mat.NewVecDense((fitted+r)*n, nil)
	add := func(row, i int, c float64, filter *mat.Dense) {
		var scaled mat.Dense
		scaled.Scale(c, filter.Slice(0, n, 1, n))
		block := a.Slice(row*n, (row+1)*n, i*(n-1), (i+1)*(n-1)).(*mat.Dense)
		block.Add(block, &scaled)
	}
	for i, slab := range d.slabs() {
		z := linalg.Combine(d.V[i], t.p)
		for s, filter := range f.filters {
			for e, c := range slab {
				add(s*len(slab)+e, i, c, denseFilter(z, int(filter)))
				copy(b.RawVector().Data[(s*len(slab)+e)*n:], t.j[e])
			}
		}
		add(fitted+i, i, math.Sqrt(f.lambda)*f.weights[i][0], denseFilter(z, 2))
		add(fitted+i, i, -math.Sqrt(f.lambda)*f.weights[i][1], denseFilter(z, 0))
	}
	var g mat.VecDense
	require.NoError(tb, g.SolveVec(a, b))
	values := linalg.Zeros(r, n)
	for i := range values {
		copy(values[i][1:], g.RawVector().Data[i*(n-1):])
	}
	return values
}

// toyStart returns the toy problem at random directions, with the weights of a first update.
func toyStart(points int, implicit bool) (*FCPD, Directions) {
	f, rng := testplant.Typed(testplant.Toy).Function, testplant.Rand(1)
	p, jacobians := make([][]float64, points), linalg.Zeros(points, 4)
	for k := range p {
		p[k] = []float64{3*rng.Float64() - 1.5, 3*rng.Float64() - 1.5}
		f.Jacobian(jacobians[k], p[k])
	}
	t := NewTensor(p, jacobians, false)
	d := Directions{}.Grown(t, 3, rng)
	return NewFCPD(context.Background(), t, implicit, 10, d), d
}

func TestUpdateMatchesTheDenseFormula(t *testing.T) {
	for _, implicit := range []bool{false, true} {
		f, d := toyStart(40, implicit)
		it := f.solve(d)
		for i, want := range denseUpdate(t, f, d) {
			grid, got := it.grids[i], make([]float64, len(want))
			for k, g := range grid.integrate(it.slopes[i]) {
				got[grid.order[k]] = g
			}
			floats.AddConst(-got[0], got)
			assert.InDeltaSlice(t, want, got, 1e-5*floats.Norm(want, math.Inf(1)), implicit)
		}
	}
}

func TestFiltersAreExactOnParabolas(t *testing.T) {
	z := []float64{0.3, -1, 2, 0.31, 5, -0.2}
	g, slopes, h := newGrid(z), make([]float64, 5), make([]float64, 6)
	for k := range slopes {
		slopes[k] = g.z[k] + g.z[k+1] // of z²
	}
	for _, f := range []filter{left, central, right} {
		g.apply(h, f, slopes)
		assert.InDeltaSlice(t, floats.ScaleTo(make([]float64, 6), 2, z), h, 1e-12)
	}
	newGrid([]float64{1, 1, 1, 1, 2, 2}).apply(h, central, slices.Repeat([]float64{3}, 5))
	assert.Equal(t, slices.Repeat([]float64{3}, 6), h, "points that coincide")
}

func BenchmarkUpdateAgainstDense(b *testing.B) {
	f, d := toyStart(400, false)
	for b.Loop() {
		b.ReportMetric(testenv.Seconds(1, func() { denseUpdate(b, f, d) })/testenv.Seconds(20, func() { f.solve(d) }), "times-as-fast")
	}
}
