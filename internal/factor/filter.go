package factor

// A filter is one of the paper's 3-point finite differences (section 3.1 and
// appendix A), named by the number of points that its window has to the left.
type filter int

const (
	right filter = iota
	central
	left
)

// grid is the points of one branch, sorted by z.
//
// The filters act on the slopes sₖ = (gₖ₊₁ − gₖ)/δₖ between neighbours, not on g.
// They are the same filters, but every weight lies in [−1, 2] however close two
// points are, and the constant that no Jacobian shows is gone.
type grid struct {
	order []int32 // of the points
	z     []float64
	rows  [3][]row // of each filter
}

// row is the derivative at one point: a·s[at] + b·s[at+1].
type row struct {
	at   int
	a, b float64
}

func newGrid(z []float64) *grid {
	n := len(z)
	g := &grid{order: rising(z), z: make([]float64, n)}
	for k, point := range g.order {
		g.z[k] = z[point]
	}
	for f := range g.rows {
		g.rows[f] = make([]row, n)
		for k := range n {
			g.rows[f][k] = g.lagrange(min(max(k-f, 0), n-3), k)
		}
	}
	return g
}

// lagrange returns the derivative at point k of the parabola through the three points from at on.
func (g *grid) lagrange(at, k int) row {
	a := 0.5 // for points that coincide
	if width := g.z[at+2] - g.z[at]; width > 0 {
		a = (g.z[at+1] - g.z[at]) / width
	}
	switch k - at {
	case 0:
		return row{at, 1 + a, -a}
	case 1:
		return row{at, 1 - a, a}
	}
	return row{at, a - 1, 2 - a}
}

// apply sets h, in the points' own order, to the filtered slopes.
func (g *grid) apply(h []float64, f filter, s []float64) {
	order := g.order
	for k, r := range g.rows[f][:len(order)] {
		h[order[k]] = r.a*s[r.at] + r.b*s[r.at+1]
	}
}

// addTransposed adds Fᵀh to s.
func (g *grid) addTransposed(s []float64, f filter, h []float64) {
	order := g.order
	for k, r := range g.rows[f][:len(order)] {
		v := h[order[k]]
		s[r.at] += r.a * v
		s[r.at+1] += r.b * v
	}
}

// roughness returns row k of weights[0]·F_L − weights[1]·F_R, which starts at slope first.
func (g *grid) roughness(k int, weights [2]float64) (first int, d [bandwidth]float64) {
	l, r := g.rows[left][k], g.rows[right][k]
	d[0], d[1] = weights[0]*l.a, weights[0]*l.b
	d[r.at-l.at] -= weights[1] * r.a
	d[r.at-l.at+1] -= weights[1] * r.b
	return l.at, d
}

// integrate returns g at the sorted points, from zero.
func (g *grid) integrate(s []float64) []float64 {
	values := make([]float64, len(g.z))
	for k, slope := range s {
		values[k+1] = values[k] + slope*(g.z[k+1]-g.z[k])
	}
	return values
}
