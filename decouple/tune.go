package decouple

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

// rankingSamples is the length of record on which starts are raced.
const rankingSamples = 12_000

// tuner is the stage that tunes on the simulation error.
type tuner struct {
	*search
	record, head *engine.Record
	source       engine.Candidate
	basis        basis
	states       [][]float64 // the source's initial states, in the basis
	warnings     []string
}

func function(c engine.Candidate) *model.Decoupled { return c.Model.Function.(*model.Decoupled) }

// judge gives a candidate its risk, with the continuation that it will get if its own runs wild.
func (t *tuner) judge(r *engine.Record, c engine.Candidate) solution {
	risk := r.Risk(c)
	if risk > 1.5*c.Error() {
		risk = r.Risk(t.chooseOutside(r, c))
	}
	return solution{f: function(c), err: c.HeldOut, risk: risk * engine.SizePremium(c.Model), tuned: c}
}

// tail returns the shape with the continuation that it has during tuning.
func (t *tuner) tail(shape branches.Shape) branches.Shape {
	switch {
	case t.o.Outside != "":
		shape.Tail = curve.Tail(t.o.Outside)
	case shape.Spline || shape.Degree > 3:
		shape.Tail = curve.Tangent
	}
	return shape
}

// candidate simulates a function of the space. If it diverges as it is, its branches are tried flatter outside their range.
func (t *tuner) candidate(r *engine.Record, f *model.Decoupled) engine.Candidate {
	shape := t.tail(branches.ShapeOf(f.Branches[0]))
	m := *t.source.Model
	m.Function, m.StateRange = t.space.outward(branches.Refit(f, branches.Project(f, t.space.all), &shape)), nil
	c := r.Score(&m, t.states)
	for _, outside := range []model.Outside{model.OutsideLinear, model.OutsideHold} {
		if c.Diverged() && t.o.Outside == "" {
			c = withOutside(r, c, outside)
		}
	}
	return r.WithRanges(c)
}

// solve races the decoupled starts against branches that are grown on the
// simulation error itself. The start with the least function error is not
// always the best model, and a poor given model misleads all of them.
func (t *tuner) solve(ctx context.Context, starts []solution, smaller solution) solution {
	t.progress.Stage(fmt.Sprintf("tuning %d", len(starts[0].f.Branches)))
	var field []engine.Candidate
	for _, s := range starts {
		field = append(field, t.candidate(t.head, s.f))
	}
	c := t.settle(ctx, field, t.grown(ctx, smaller, starts[0].f))
	if len(starts[0].f.Branches) >= t.o.MinBranches {
		// Tuning returns nothing worse than it was given.
		if given := t.candidate(t.record, starts[0].f); engine.ByError(given, c.tuned) < 0 {
			return t.judge(t.record, given)
		}
	}
	return c
}

// settle races each field on the head of the record and tunes the winners there.
// If their size can be chosen, those close to the best are tuned on the whole record too.
func (t *tuner) settle(ctx context.Context, fields ...[]engine.Candidate) solution {
	steps := fitting.Steps(t.o.Tuning)
	winners := slices.Concat(parallel.Map(len(fields), func(i int) []engine.Candidate {
		if len(fields[i]) < 2 {
			return fields[i]
		}
		return t.head.Race(ctx, fields[i], engine.Tuning{Steps: min(5, steps), Tolerance: 2e-3}, min(2, len(fields[i])/2))
	})...)
	winners = parallel.Map(len(winners), func(i int) engine.Candidate { return t.converge(ctx, t.head, t.head.Recover(winners[i]), steps) })
	r, c := t.head, slices.MinFunc(winners, engine.ByError)
	if t.head != t.record && len(function(c).Branches) >= t.o.MinBranches {
		winners = slices.DeleteFunc(winners, func(w engine.Candidate) bool { return w.Error() > engine.Tolerance*c.Error() })
		slices.SortStableFunc(winners, engine.ByError)
		r, winners = t.record, parallel.Map(min(len(winners), max(1, t.record.Affordable(c.Model.Parameters())/50)), func(i int) engine.Candidate {
			return t.converge(ctx, t.record, t.record.Recover(t.record.Rescore(winners[i])), min(steps, 30))
		})
	}
	return best(parallel.Map(len(winners), func(i int) solution { return t.judge(r, winners[i]) }), 1)[0]
}

// converge tunes a candidate. Tuning moves z, so branches with a fixed range are laid over it anew, halfway.
func (t *tuner) converge(ctx context.Context, r *engine.Record, c engine.Candidate, steps int) engine.Candidate {
	given, shape := c, t.tail(withTail(branches.ShapeOf(function(c).Branches[0])))
	rounds := []int{steps}
	if shape.Tail != curve.Extend {
		rounds = []int{(steps + 2) / 3, steps - (steps+2)/3}
	}
	for _, steps := range rounds {
		next := r.Tune(ctx, r.Recover(r.Reshape(c, &shape)), engine.Tuning{Steps: steps, Ridge: t.ridge(r), Tolerance: 1e-3})
		if next.Error() < engine.Tolerance*c.Error() {
			c = next
		}
	}
	if given.Error() < c.Error() {
		return given
	}
	return c
}

// polish takes the chosen model down the long, flat valleys that the scan had no time for.
func (t *tuner) polish(ctx context.Context, chosen solution) engine.Candidate {
	c := chosen.tuned
	t.progress.Stage("polishing")
	steps := min(fitting.Steps(t.o.Tuning), t.record.Affordable(c.Model.Parameters()), 120)
	r := t.record
	if polished := r.Tune(ctx, c, engine.Tuning{Steps: steps, Ridge: t.ridge(r), Tolerance: 5e-5}); t.judge(r, polished).risk <= engine.Tolerance*chosen.risk {
		return polished
	}
	return c
}

// ridge is the user's, or a slight one where the rows are few. Branches have few coefficients, and tuning stops early.
func (t *tuner) ridge(r *engine.Record) float64 {
	switch {
	case t.o.Ridge != nil:
		return *t.o.Ridge
	case r.Scarce(0):
		return 1e-4
	}
	return 0
}

// grown returns copies of the smaller solution, each with one more branch in a
// random direction and without effect yet. The first branch grows from the linear part of like.
func (t *tuner) grown(ctx context.Context, smaller solution, like *model.Decoupled) []engine.Candidate {
	r, base := t.head, smaller.tuned
	if base.Model == nil {
		if base = t.linear(ctx, like); base.Model == nil {
			return nil
		}
	}
	if base = r.Rescore(base); base.Diverged() {
		return nil
	}
	f, shape := function(base), t.tail(t.shape)
	points := operatingPoints(r.Trajectories(base), 1000, stream(t.o.Seed, streamGrowth, 0, 0))
	_, cov := linalg.Moments(points)
	_, whiten := linalg.Root(cov, 1e-3)
	return parallel.Map(t.o.Starts, func(i int) engine.Candidate {
		rng := stream(t.o.Seed, streamGrowth, len(f.Branches)+1, i)
		v := linalg.Apply(whiten.T(), gaussian(len(f.V), rng))
		z := branches.Project(&model.Decoupled{Center: f.Center, V: linalg.Transpose([][]float64{v}), Branches: make([]model.Branch, 1)}, points)[0]
		scale := math.Sqrt(float64(len(z))) / max(floats.Norm(z, 2), 1e-100)
		floats.Scale(scale, v)
		floats.Scale(scale, z)
		// With one result the first step finds the branch, and with several it finds W for a branch that bends both ways.
		c, w := shape.On(z), []float64{1}
		if len(f.W) > 1 {
			g, even := make([]float64, len(z)), rng.NormFloat64()
			for k, at := range z {
				g[k] = at * at * (even + at)
			}
			c.Fit(z, g)
			w = slices.Repeat([]float64{branches.Seed}, len(f.W))
		}
		return r.With(base, branches.With(f, w, v, branches.Branch(c)))
	})
}

// linear returns the best affine function, tuned. Its Model is nil if the form has no linear part.
func (t *tuner) linear(ctx context.Context, like *model.Decoupled) engine.Candidate {
	if !t.space.keep {
		return engine.Candidate{}
	}
	refinement := refinement{cloud: &t.space.fit}
	affine := refinement.project(t.space.affine(), affineOnly).f
	like = like.Clone()
	like.Offset, like.Linear = affine.Offset, affine.Linear
	m := *t.source.Model
	m.Function, m.StateRange = branches.Select(t.space.outward(like), nil), nil
	r := t.head
	return r.WithRanges(r.Tune(ctx, r.Recover(r.Score(&m, t.states)), engine.Tuning{Steps: 10, Tolerance: 1e-2}))
}

func (t *tuner) reshape(ctx context.Context, from solution, shape branches.Shape) solution {
	t.progress.Stage("trying other branches")
	shape = t.tail(withTail(shape))
	return t.settle(ctx, []engine.Candidate{t.head.Reshape(t.head.Rescore(from.tuned), &shape)})
}

func (t *tuner) prune(ctx context.Context, from solution) solution {
	c := t.head.Rescore(from.tuned)
	if c.Diverged() {
		return solution{}
	}
	var field []engine.Candidate
	for i, z := range t.head.Projections(c) {
		field = append(field, t.head.With(c, branches.Without(from.f, i, z)))
	}
	return t.settle(ctx, field)
}
