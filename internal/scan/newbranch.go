package scan

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// withNewBranch returns copies of a decoupled candidate, each with one more branch that has no effect yet.
// They come in groups: a curve between linear parts, a curve after them, and a curve before them.
func (sc *Scan) withNewBranch(base tune.Candidate, shape branches.Shape) [][]tune.Candidate {
	g := newGrower(sc.s.Head, base, shape)
	random := max(1, sc.o.Starts*min(sc.s.AffordableStarts(base), usualStarts)/usualStarts)
	draw := func(i int) *rand.Rand { return stream(sc.o.Seed, streamGrowth, base.BranchCount()+1, i) }
	groups := [][]tune.Candidate{g.between(random, draw), g.after()}
	if base.Model.States > 0 || sc.o.Sparse { // branches of one lag each are for those who ask for zeros
		groups = append(groups, g.before())
	}
	return groups
}

type grower struct {
	record             *criterion.Record
	base               tune.Candidate
	set                branches.Set
	shape              branches.Shape
	points             [][]float64
	arguments, results int
	integrators        []int
}

func newGrower(r *criterion.Record, base tune.Candidate, shape branches.Shape) *grower {
	const samples = 1000
	g := &grower{record: r, base: base, set: base.Branches(), shape: shape, points: tune.Points(r, base, samples)}
	g.arguments, g.results = g.set.Dims()
	g.integrators = form.Integrators(base.Model)
	return g
}

// mostSignals bounds the outputs and the inputs that get a start of their own.
const mostSignals = 4

// between draws directions that are even in the whitened arguments. A state-space model also
// gets springs, which read an output: one acts where the first step finds it best, and one as an input does.
func (g *grower) between(random int, stream func(i int) *rand.Rand) []tune.Candidate {
	const floor = 1e-3 // directions that the record hardly visits are hardly drawn
	const nudge = 0.3  // of the spread of a z
	const nearLast = 3 // about every second draw finds a faint curve there
	_, covariance := linalg.Moments(g.points)
	_, whiten := linalg.Root(covariance, floor)
	inner := func(v []float64) branches.Direction {
		for _, k := range g.integrators {
			v[k] = 0
		}
		return branches.Direction{Values: v, Held: g.integrators}
	}
	field := parallel.Map(random, func(i int) tune.Candidate {
		rng := stream(i)
		return g.unknownEffect(inner(linalg.Apply(whiten.T(), linalg.Gaussian(g.arguments, rng))), rng.NormFloat64())
	})
	// A second curve often sits where the last one does: it reads the same signal, or acts on the same states.
	if last := len(g.set.Branches) - 1; last >= 0 {
		for i := range min(random, nearLast) {
			v := linalg.Apply(whiten.T(), linalg.Gaussian(g.arguments, stream(random+i)))
			floats.AddScaledTo(v, linalg.Column(g.set.V, last), nudge/math.Sqrt(float64(g.arguments)), v)
			field = append(field, g.unknownEffect(inner(slices.Clone(v)), 1))
			if g.results > 1 {
				field = append(field, g.with(branches.Direction{Values: linalg.Column(g.set.W, last)}, inner(v), nil))
			}
		}
	}
	if len(g.integrators) == g.base.Model.States {
		return field
	}
	for _, j := range g.worstOutputs() {
		field = append(field, g.unknownEffect(inner(g.output(j)), 0))
		if len(g.base.Model.Inputs) > 0 {
			field = append(field,
				g.with(branches.Direction{Values: g.input(j % len(g.base.Model.Inputs))}, inner(g.output(j)), nil))
		}
	}
	return field
}

// after adds to an output a curve of itself, or of an integrator.
func (g *grower) after() []tune.Candidate {
	states := g.base.Model.States
	if states == 0 || g.set.Linear == nil {
		return nil
	}
	var field []tune.Candidate
	for _, j := range g.worstOutputs() {
		w := branches.Direction{Values: linalg.Unit(g.results, states+j), Held: series.Integers(0, states)}
		field = append(field, g.with(w, branches.Direction{Values: g.output(j)}, nil))
		for _, k := range g.integrators {
			withInputs := g.alone(k)
			withInputs.Held = series.Integers(0, states) // the sensor may see some of the present sample's input
			field = append(field, g.with(w, g.alone(k), nil), g.with(w, withInputs, nil))
		}
	}
	return field
}

// before adds a curve of one input of a state-space model, or one argument of another.
func (g *grower) before() []tune.Candidate {
	const mostArguments = 16
	states := g.base.Model.States
	var field []tune.Candidate
	for k := states; k < min(g.arguments, states+mostArguments) && g.set.Linear != nil && g.arguments > 1; k++ {
		w := linalg.Column(g.set.Linear, k)
		if states > 0 && floats.Norm(w, 1) > 0 {
			field = append(field, g.with(branches.Direction{Values: w}, g.alone(k), nil))
		} else {
			field = append(field, g.unknownEffect(g.alone(k), 1))
		}
	}
	return field
}

func (g *grower) alone(k int) branches.Direction {
	return branches.Direction{Values: linalg.Unit(g.arguments, k), Held: series.Integers(0, g.arguments)}
}

func (g *grower) output(j int) []float64 { return slices.Clone(g.set.Linear[g.base.Model.States+j]) }
func (g *grower) input(i int) []float64  { return linalg.Column(g.set.Linear, g.base.Model.States+i) }

// worstOutputs lists the outputs of a state-space model with the largest errors.
func (g *grower) worstOutputs() []int {
	if g.set.Linear == nil {
		return nil
	}
	errs, order := g.record.Errors(tune.Runs(g.record, g.base)), series.Integers(0, len(g.record.Outputs))
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(floats.Norm(errs[b], 2), floats.Norm(errs[a], 2))
	})
	return order[:min(len(order), mostSignals)]
}

// unknownEffect leaves it to the first step what the branch does. With one result that step
// finds the curve. With several it finds W, for a cubic with the given square term.
func (g *grower) unknownEffect(v branches.Direction, even float64) tune.Candidate {
	if g.results == 1 {
		return g.with(branches.Direction{Values: []float64{1}}, v, nil)
	}
	return g.with(branches.Direction{Values: make([]float64, g.results)}, v, func(z float64) float64 {
		return z * z * (even + z)
	})
}

// with adds a branch whose z has unit spread. A nil curve is zero.
func (g *grower) with(w, v branches.Direction, curve func(standardised float64) float64) tune.Candidate {
	const leastSpread = 1e-100
	probe := &model.Decoupled{Center: g.set.Center, V: linalg.Transpose([][]float64{v.Values}),
		Branches: make([]model.Branch, 1)}
	z := branches.Project(probe, g.points)[0]
	size := simulator.Measure(z)
	scale := 1 / max(size.Std, leastSpread)
	floats.Scale(scale, v.Values)
	floats.Scale(scale, z)
	c := g.shape.On(z)
	if curve != nil {
		values := make([]float64, len(z))
		for k, at := range z {
			values[k] = curve(at - scale*size.Mean)
		}
		c.Fit(z, values)
	}
	grown := tune.WithBranches(g.record, g.base, g.set.With(w, v, c))
	grown.Status = lm.Unfinished
	return grown
}
