package decouple

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// How long the runs of the scan are: steps, and the relative fall in cost that counts as progress.
const (
	raceSteps, raceTolerance     = 4, 2e-3
	scanSteps, scanTolerance     = 60, 1e-3
	headSteps                    = 12 // for a winner that comes from a shorter record
	polishSteps, polishTolerance = 120, 5e-5
	// A race needs no more than raceRows of the record, or raceValuesEach for each parameter.
	raceRows, raceValuesEach = 3000, 30
	// thriftySteps is the budget of steps below which a model is too costly for a wide search.
	thriftySteps = 200
)

// tuner is the stage that tunes on the simulation error. It scans on the head of the record.
type tuner struct {
	*search
	job    *fitting.Job
	head   *criterion.Record
	judge  *judge.Judge
	source tune.Candidate
	basis  basis
	states [][]float64 // the source's initial states, in the basis
	// base is the model without branches that the first grows on. Its Model is nil if there is no linear part.
	base     tune.Candidate
	baseline judge.Verdict
	thrifty  bool
	warnings []string
}

// exhausted counts the branches beyond the judge's choice, which may be the model without any.
func (t *tuner) exhausted(r int, pool []solution) bool {
	patience := 2
	if t.thrifty {
		patience = 1
	}
	chosen := pool[t.choose(pool)]
	if t.baseline.Model != nil && !t.gains(chosen.verdict) {
		return r >= patience
	}
	return r-len(chosen.f.Branches) >= patience
}

// gains reports whether branches improve on the model without any. A costly model has had few starts,
// and others may serve the held-out rows better, so there a much better fit counts too.
func (t *tuner) gains(v judge.Verdict) bool {
	return judge.Prefers(v, t.baseline) || t.thrifty && v.Promise() < t.baseline.Promise()
}

// worthEnlarging is false for a model that is far behind, and for a costly one whose branches have shown nothing.
func (t *tuner) worthEnlarging(c solution) bool {
	if t.thrifty && t.baseline.Model != nil && c.merit() > t.baseline.Merit() {
		return false
	}
	return !slices.ContainsFunc(t.pool, func(other solution) bool { return judge.Contender*other.merit() < c.merit() })
}

func (t *tuner) choose(pool []solution) int {
	verdicts := make([]judge.Verdict, len(pool))
	for i, c := range pool {
		verdicts[i] = c.verdict
	}
	return judge.Choose(verdicts)
}

// tail returns the shape with the continuation that it has during tuning.
func (t *tuner) tail(shape branches.Shape) branches.Shape {
	switch {
	case t.o.Outside != "":
		shape.Tail = curve.Tail(t.o.Outside)
	case t.extends(shape) && shape.Knots == 0:
		shape.Tail = curve.Extend
	default:
		shape.Tail = curve.Tangent
	}
	return shape
}

// candidate simulates a function of the space. If it diverges as it is, its branches are tried flatter
// outside their range.
func (t *tuner) candidate(r *criterion.Record, f *model.Decoupled) tune.Candidate {
	set := t.space.refit(f, t.tail(branches.ShapeOf(f.Branches[0])))
	c := t.onRecord(r, set)
	for _, outside := range []model.Outside{model.OutsideLinear, model.OutsideHold} {
		if c.Diverged() && t.o.Outside == "" {
			c = withOutside(r, c, outside)
		}
	}
	return tune.WithRanges(r, c)
}

// onRecord scores a function of the space. No branch acts on states whose equations the source has linear.
func (t *tuner) onRecord(r *criterion.Record, set branches.Set) tune.Candidate {
	m, f := *t.source.Model, t.space.outward(set.Decoupled)
	nonlinearState := func(p form.Parameter) bool {
		return p.Result < m.States && (p.Nonlinear || p.Part == form.Branch)
	}
	held := set.Held.Clone()
	if !form.Opaque(m.Function) && !slices.ContainsFunc(form.Free(m.Function, t.source.Held), nonlinearState) {
		for j, w := range f.W[:m.States] {
			for i := range w {
				w[i], held[form.At(form.W, j, i)] = 0, true
			}
		}
	}
	m.Function, m.StateRange = f, nil
	return tune.Score(r, tune.Candidate{Model: &m, Held: held, States: t.states})
}

// solve races the decoupled starts against branches that are grown on the
// simulation error itself. The start with the least function error is not
// always the best model, and a poor given model misleads all of them.
func (t *tuner) solve(ctx context.Context, starts []solution, smaller solution) solution {
	base, count := smaller.verdict.Candidate, 1
	if smaller.f == nil {
		base = t.affine(ctx)
	} else {
		count += len(smaller.f.Branches)
	}
	progress.Stage(ctx, fmt.Sprintf("tuning %d", count))
	var decoupled []tune.Candidate
	for _, s := range starts {
		decoupled = append(decoupled, t.candidate(t.head, s.f))
	}
	fields := [][]tune.Candidate{decoupled}
	if base.Model != nil && !base.Diverged() {
		random := t.o.Starts
		if t.thrifty {
			random = 1
		}
		fields = append(fields, propose.Branches(t.head, base, t.tail(t.shape), random,
			func(i int) *rand.Rand { return stream(t.o.Seed, streamGrowth, count, i) })...)
		if base.Model.States == 0 && !t.o.Sparse {
			fields = fields[:len(fields)-1] // branches of one argument each are for those who ask for zeros
		}
	}
	return t.settle(ctx, fields...)
}

// affine sets and returns the model that the first branch grows on: a linear source, or else the best
// affine function, tuned.
func (t *tuner) affine(ctx context.Context) tune.Candidate {
	const steps, tolerance = 10, 1e-2
	switch {
	case t.space == nil:
		held := t.base.Held
		if m := t.base.Model; m.States <= propose.DenseStates && form.Integrators(m) == nil {
			held = nil // a zero of a small linear model need not be one beside branches
		}
		set := branches.Affine(t.base.Model.Function.(*model.Polynomial), held)
		t.base = tune.WithBranches(t.head, t.base, set)
	case t.space.keep:
		refinement := refinement{cloud: &t.space.fit}
		t.base = t.onRecord(t.head, branches.Set{Decoupled: refinement.project(t.space.affine(), affineOnly).f})
	default:
		return tune.Candidate{}
	}
	t.thrifty = tune.StepBudget(t.head, t.base) < thriftySteps
	t.base = tune.WithRanges(t.head,
		tune.Run(ctx, t.head, tune.Recover(t.head, t.base), t.job.Settings.Brief(steps, tolerance)))
	t.baseline = t.judge.Verdict(ctx, t.base)
	return t.base
}

// settle races each field on a short record, tunes the winners that can still lead there and then on the
// head, and returns the one that the judge takes.
func (t *tuner) settle(ctx context.Context, fields ...[]tune.Candidate) solution {
	fields = slices.DeleteFunc(fields, func(field []tune.Candidate) bool { return len(field) == 0 })
	if len(fields) == 0 {
		return solution{err: math.Inf(1)}
	}
	r := t.head.Head(max(raceRows, raceValuesEach*fields[0][0].Model.Parameters()))
	winners := slices.Concat(parallel.Map(len(fields), func(i int) []tune.Candidate {
		return t.race(ctx, r, rescored(r, fields[i]))
	})...)
	converge := func(r *criterion.Record, field []tune.Candidate, steps int) []tune.Candidate {
		return parallel.Map(len(field), func(i int) tune.Candidate { return t.converge(ctx, r, field[i], steps) })
	}
	winners = converge(r, t.contenders(winners, judge.Contender), scanSteps)
	if r != t.head {
		winners = t.contenders(winners, judge.Contender)
		winners = converge(t.head, rescored(t.head, winners[:min(len(winners), 2)]), headSteps)
	}
	winners = t.contenders(winners, judge.Contender)
	verdicts := t.judge.Verdicts(ctx, winners)
	for i, v := range verdicts {
		if !v.Robust && !progress.Over(ctx) {
			verdicts[i] = judge.Best(v, t.judge.Verdict(ctx, t.chooseOutside(t.judge, v.Candidate)))
		}
	}
	v := slices.MinFunc(verdicts, judge.ByMerit)
	return solution{f: v.Branches().Decoupled, err: v.HeldOut, verdict: v}
}

// contenders returns the candidates whose fit is within a factor of the best, the best first. Of costly
// ones only that is left.
func (t *tuner) contenders(field []tune.Candidate, within float64) []tune.Candidate {
	const alike = 1e-3 // errors this close are those of one model, found twice
	slices.SortStableFunc(field, func(a, b tune.Candidate) int {
		return cmp.Compare(judge.Forecast(a), judge.Forecast(b))
	})
	if t.thrifty {
		return field[:1]
	}
	bound := within * judge.Forecast(field[0])
	field = slices.DeleteFunc(field, func(c tune.Candidate) bool { return judge.Forecast(c) > bound })
	return slices.CompactFunc(field, func(a, b tune.Candidate) bool {
		return math.Abs(a.Error-b.Error) <= alike*a.Error
	})
}

// race returns the best of a field. Behind an integrator every small error adds up, and hides the way to
// the right model, so there the race is run on errors that a noise filter has taken the wandering out of.
func (t *tuner) race(ctx context.Context, r *criterion.Record, field []tune.Candidate) []tune.Candidate {
	const wideField, filterOrder = 6, 2
	keep, settings := 1, t.job.Settings.Brief(raceSteps, raceTolerance)
	if len(field) == 1 {
		return field
	}
	if len(field) >= wideField && !t.thrifty {
		keep = 2
	}
	if t.thrifty {
		settings.Steps = min(settings.Steps, 2)
	}
	winners := tune.Race(ctx, r, field, settings, keep)
	if form.Integrators(field[0].Model) == nil || r.Noise != nil || field[0].Diverged() {
		return winners
	}
	filtered := r.WithNoise(r.FitNoise(tune.Runs(r, field[0]), filterOrder))
	for _, c := range tune.Race(ctx, filtered, rescored(filtered, field), settings, keep) {
		winners = append(winners, tune.Run(ctx, r, tune.Score(r, t.converge(ctx, filtered, c, scanSteps)), settings))
	}
	return winners
}

func rescored(r *criterion.Record, field []tune.Candidate) []tune.Candidate {
	return parallel.Map(len(field), func(i int) tune.Candidate { return tune.Score(r, field[i]) })
}

// converge tunes a candidate. Tuning moves z, so branches with a fixed range are laid over it anew, after a
// third of the steps.
func (t *tuner) converge(ctx context.Context, r *criterion.Record, c tune.Candidate, steps int) tune.Candidate {
	c = tune.Recover(r, c)
	given, shape := c, t.tail(branches.ShapeOf(c.Branches().Branches[0]))
	steps = min(steps, t.job.Settings.Steps, tune.StepBudget(r, c))
	rounds := []int{steps}
	if shape.Tail != curve.Extend {
		first := (steps + 2) / 3
		rounds = []int{first, steps - first}
	}
	for _, steps := range rounds {
		next := tune.Run(ctx, r, tune.Recover(r, tune.Reshape(r, c, shape)), t.job.Settings.Brief(steps, scanTolerance))
		if next.Error < judge.AboutAsGood*c.Error {
			c = next
		}
	}
	if judge.AboutAsGood*given.Error < c.Error {
		return given
	}
	return c
}

// polish takes the chosen model to all rows, down the long, flat valleys that the scan had no time for, and
// thins it out.
func (t *tuner) polish(ctx context.Context, v judge.Verdict) tune.Candidate {
	const wholeSteps, wholeTolerance = 20, 5e-4
	progress.Stage(ctx, "polishing")
	settings := t.job.Settings
	steps := min(polishSteps, tune.StepBudget(t.head, v.Candidate))
	if t.thrifty && !t.gains(v) {
		return tune.Recover(t.job.Record, tune.Score(t.job.Record, v.Candidate)) // its branches have shown nothing to go on with
	}
	if longer := tune.Run(ctx, t.head, v.Candidate, settings.Brief(steps, polishTolerance)); !progress.Over(ctx) {
		v = t.keep(v, t.judge.Verdict(ctx, longer))
	}
	if t.o.Sparse {
		progress.Stage(ctx, "dropping parameters")
		v = t.keep(v, t.judge.DropInputs(ctx, v, settings))
	}
	if t.o.Sparse && v.Model.States == 0 {
		v = t.keep(v, t.judge.Sparsify(ctx, v, settings))
	}
	c, r := v.Candidate, t.job.Record
	if t.head != r {
		c = tune.Recover(r, tune.Score(r, c))
		// Branches that are laid over the whole range have more room, unless that alone spoils the fit.
		wide := tune.Widen(r, c)
		if shape := branches.ShapeOf(c.Branches().Branches[0]); shape.Basis == model.BasisSpline {
			wide = tune.Reshape(r, c, shape)
		}
		if wide.Error < judge.Contender*c.Error {
			c = wide
		}
		c = tune.Run(ctx, r, c, settings.Brief(min(wholeSteps, tune.StepBudget(r, c)), wholeTolerance))
	}
	return t.job.Polish(ctx, c)
}

// keep returns next, unless that is worse, or loses a budget on the error which v meets.
func (t *tuner) keep(v, next judge.Verdict) judge.Verdict {
	if next.Merit() > judge.Progress*v.Merit() || t.meetsError(solution{err: v.HeldOut}) &&
		!t.meetsError(solution{err: next.HeldOut}) {
		return v
	}
	return next
}

func (t *tuner) reshape(ctx context.Context, from solution, shape branches.Shape) solution {
	progress.Stage(ctx, "trying other branches")
	return t.settle(ctx, []tune.Candidate{tune.Reshape(t.head, from.verdict.Candidate, t.tail(shape))})
}

func (t *tuner) prune(ctx context.Context, from solution) solution {
	c := from.verdict.Candidate
	if c.Diverged() {
		return solution{}
	}
	var field []tune.Candidate
	for i, z := range tune.Projections(t.head, c) {
		field = append(field, tune.WithBranches(t.head, c, c.Branches().Without(i, z)))
	}
	return t.settle(ctx, field)
}

// starts are fewer in a scan than for a given size, since branches that are grown on the simulation compete with them.
func (t *tuner) starts(r int) int {
	switch {
	case t.o.MinBranches == t.o.MaxBranches && r == t.o.MaxBranches:
		return t.o.Starts
	case r < t.o.MinBranches || r > fewBranches:
		return min(t.o.Starts, leastStarts)
	}
	return (t.o.Starts + 1) / 2
}
