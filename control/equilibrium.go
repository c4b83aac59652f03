package control

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// starts is the number of points from which equilibria are looked for.
	starts = 24
	// balanced is the largest residual of an equilibrium, and distinct the least distance of two, relative
	// to the scales.
	balanced, distinct = 1e-10, 1e-4
	newtonSteps        = 100
)

// balance is the equation of an equilibrium: the unknowns, which are the states or else the outputs, come
// back as they are.
type balance struct {
	model  *model.Model
	inputs []float64
	// reads gives the unknown or, after those, the input behind each argument of the function.
	reads         []int
	middle, scale []float64
	// drifting lists integrators whose equations are left out, because nothing balances them.
	drifting []int

	point, trial []float64
}

func newBalance(m *model.Model, inputs []float64) *balance {
	b := &balance{model: m, inputs: inputs}
	unknowns, ranges := m.States, m.StateRange
	if m.Kind == model.NARX {
		unknowns, ranges = len(m.Outputs), m.OutputRange
		for _, r := range m.Regressors {
			b.reads = append(b.reads, slices.Index(slices.Concat(m.Outputs, m.Inputs), r.Signal))
		}
	} else {
		for k := range unknowns + len(inputs) {
			b.reads = append(b.reads, k)
		}
	}
	b.middle, b.scale = make([]float64, unknowns), slices.Repeat([]float64{1}, unknowns)
	for i, r := range ranges {
		b.middle[i], b.scale[i] = (r.Lo+r.Hi)/2, cmp.Or((r.Hi-r.Lo)/2, 1)
	}
	return b
}

func (b *balance) evaluate(point []float64) (p, q []float64, jacobian [][]float64) {
	in, out := b.model.Function.Dims()
	values, flat := slices.Concat(point, b.inputs), make([]float64, in*out)
	p, q = make([]float64, in), make([]float64, out)
	for k, source := range b.reads {
		p[k] = values[source]
	}
	b.model.Function.Eval(q, p)
	b.model.Function.Jacobian(flat, p)
	for j := range out {
		jacobian = append(jacobian, flat[j*in:][:in])
	}
	return p, q, jacobian
}

// residuals returns how far each unknown moves in a step, and the derivatives of that.
func (b *balance) residuals(point []float64) (moves []float64, slopes [][]float64) {
	_, q, jacobian := b.evaluate(point)
	moves, slopes = make([]float64, len(point)), linalg.Zeros(len(point), len(point))
	for j, row := range slopes {
		if slices.Contains(b.drifting, j) {
			continue
		}
		moves[j], row[j] = (q[j]-point[j])/b.scale[j], -1
		for k, source := range b.reads {
			if source < len(point) {
				row[source] += jacobian[j][k]
			}
		}
		floats.Scale(1/b.scale[j], row)
	}
	return moves, slopes
}

func (b *balance) Linearize() lm.Normal {
	moves, slopes := b.residuals(b.point)
	n := lm.NewNormal(len(moves))
	for j, row := range slopes {
		n.JtJ.SymRankOne(n.JtJ, 1, mat.NewVecDense(len(row), row))
		floats.AddScaled(n.Jtr, -moves[j], row)
	}
	return n
}

func (b *balance) Try(step []float64) float64 {
	b.trial = floats.AddTo(make([]float64, len(step)), b.point, step)
	return b.cost(b.trial)
}

func (b *balance) Accept() float64 {
	b.point = b.trial
	return b.cost(b.point)
}

func (b *balance) cost(point []float64) float64 {
	moves, _ := b.residuals(point)
	return floats.Dot(moves, moves)
}

// solve looks for an equilibrium from one start.
func (b *balance) solve(start []float64) ([]float64, bool) {
	b.point = start
	lm.Minimize(context.Background(), b, b.cost(start), lm.Settings{MaxSteps: newtonSteps})
	// The normal equations square the condition of a slow plant, so plain Newton steps finish.
	for range 3 {
		moves, slopes := b.residuals(b.point)
		var inverse mat.Dense
		if linalg.Invert(&inverse, linalg.Dense(slopes)) != nil {
			break
		}
		floats.Scale(-1, moves)
		if !(b.Try(linalg.Apply(&inverse, moves)) < b.cost(b.point)) {
			break
		}
		b.Accept()
	}
	const farthest = 1e6 // in scales; beyond it a steady drift drowns in rounding
	size := b.distance(b.point, make([]float64, len(start)))
	tolerance := balanced * (1 + min(size, farthest))
	return b.point, math.Sqrt(b.cost(b.point)) <= tolerance && size < 1/balanced
}

func (b *balance) distance(from, to []float64) float64 {
	difference := floats.SubTo(make([]float64, len(from)), from, to)
	floats.Div(difference, b.scale)
	return floats.Norm(difference, 2)
}

// equilibria returns those that were found, the nearest to the middle first.
func (b *balance) equilibria() [][]float64 {
	if len(b.middle) == 0 {
		return [][]float64{nil}
	}
	found := b.search()
	if found == nil && !form.Opaque(b.model.Function) {
		b.drifting = form.Integrators(b.model)
	}
	if b.drifting != nil {
		found = b.search()
	}
	slices.SortStableFunc(found, func(p, q []float64) int {
		return cmp.Compare(b.distance(p, b.middle), b.distance(q, b.middle))
	})
	return found
}

func (b *balance) search() (found [][]float64) {
	rng := rand.New(rand.NewPCG(0, 0))
	for i := range starts {
		start := linalg.Gaussian(len(b.middle), rng)
		floats.Mul(start, b.scale)
		floats.AddScaledTo(start, b.middle, 3*float64(i)/starts, start)
		point, ok := b.solve(start)
		if ok && !slices.ContainsFunc(found, func(other []float64) bool {
			return b.distance(point, other) < distinct
		}) {
			found = append(found, point)
		}
		if ok && simulator.IsLinear(b.model) {
			break
		}
	}
	return found
}

// moving names the integrators that do not stand still.
func (b *balance) moving(point []float64) (names []string) {
	_, q, _ := b.evaluate(point)
	for _, i := range b.drifting {
		if math.Abs(q[i]-point[i]) > balanced*b.scale[i] {
			names = append(names, b.model.StateNames()[i])
		}
	}
	return names
}
