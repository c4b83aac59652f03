package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Samples decouples a function that is known at some points, into a model with the given wiring.
func Samples(ctx context.Context, samples *datasets.Samples, wiring *model.Model, o Options) (*Result, error) {
	if o.Refine == fitting.RefineSimulation {
		return nil, errors.New("refining on the simulation error needs data; give --data, or --refine function")
	}
	sp, err := newSpace(samples, nil, &o)
	if err != nil {
		return nil, err
	}
	ctx = fitting.Watch(ctx, o.Tuning)
	fs := &functionScan{factorizer: newFactorizer(o, new(search.Goal))}
	fs.space = sp
	chosen := fs.run(ctx, wiring)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	z := branches.Project(chosen.f, sp.all)
	f := chosen.f.Clone()
	for i := range f.Branches {
		b := &f.Branches[i]
		b.Outside = cmp.Or(o.Outside, b.Outside)
		if span := simulator.Measure(z[i]).Range; b.Knots == nil && span.Lo < span.Hi {
			b.Range = &span
		}
	}
	chosen.err = sp.held.error(f)
	final := branches.Canonical(sp.outward(f), z, sp.weight)
	m := wiring.Clone()
	m.Function = final
	if math.IsInf(chosen.err, 1) || m.Validate() != nil {
		return nil, errors.New("no start gave a finite result; check that the function is smooth on its domain")
	}
	common := fitting.Result{
		Model:         m,
		TrainingError: percent(sp.fit.error(f)),
		HeldOutError:  percent(chosen.err),
		Stop:          search.Stop(ctx, chosen.status),
		Warnings:      sp.warnings(),
	}
	return fs.result(ctx, common, final, fs.stages(fs.finalLevel(chosen)), fs.trials(chosen))
}

// functionScan scans the number and the shape of the branches on the function error alone.
// Values without noise need no cross-validation, so it has no judge.
type functionScan struct {
	*factorizer
	// approximate says that the function has no exact decoupling.
	approximate bool
	// enough is an error that counts as none, and largest a size at which the scan ends, or zero.
	enough  float64
	largest int
	pool    []solution // the best of each size
}

// run returns the chosen solution. The way to a small one may lead through larger ones, so a bound on the size comes last.
func (s *functionScan) run(ctx context.Context, source *model.Model) solution {
	*s.goal = search.Goal{MaxError: s.o.MaxError}
	if c := s.scanBases(ctx, source); s.isSmallEnough(c.f) {
		return c
	}
	*s.goal = s.o.Goal()
	for _, c := range firstOfEach(s.pool, func(c solution) levelKey { return keyOf(c.f) }) {
		if shape, ok := s.allowedShape(c); ok && !s.isSmallEnough(c.f) {
			s.add(s.reshape(ctx, c, shape))
		}
	}
	return s.trySmallerShapes(ctx)
}

func (s *functionScan) isSmallEnough(f *model.Decoupled) bool {
	return s.o.Goal().AllowsSize(f.Parameters())
}

// allowedShape returns the largest shape below that of a solution in which it is small enough.
func (s *functionScan) allowedShape(c solution) (branches.Shape, bool) {
	return s.o.shrink(branches.ShapeOf(c.f.Branches[0]), func(shape branches.Shape) bool {
		return s.isSmallEnough(s.space.refit(c.f, shape).Decoupled)
	})
}

// endsAtGoal reports whether more branches than a solution has are needless, or too many in any shape.
func (s *functionScan) endsAtGoal(c solution) bool {
	if s.isSmallEnough(c.f) {
		return s.goal.Reached(c.err)
	}
	_, canShrink := s.allowedShape(c)
	return !canShrink
}

// scanBases scans polynomials, splines, or one after the other.
func (s *functionScan) scanBases(ctx context.Context, source *model.Model) solution {
	s.enough = tune.Exact
	network, isNetwork := source.Function.(*model.Network)
	if isNetwork && source.Kind == model.Static && s.o.MaxError == 0 && s.o.MaxBranches == 0 {
		// No number of branches is exact for a network, and each gains a little. It is an approximation itself.
		const closeEnough, reduction, leastSize = 0.004, 12, 100
		s.approximate = true
		s.enough = closeEnough
		s.largest = max(leastSize, network.Parameters()/reduction, s.o.MaxParameters)
	}
	c := s.scan(ctx, s.o.firstShape(s.o.Basis, source))
	done := s.polynomialsSuffice(c.err, s.enough, branches.ShapeOf(c.f.Branches[0]))
	if done || !s.o.eitherBasis(source) || progress.Over(ctx) {
		return c
	}
	polynomials := s.pool
	s.pool = nil
	s.scan(ctx, s.o.firstShape(model.BasisSpline, source))
	s.pool = append(s.pool, polynomials...)
	return s.choose()
}

// scan grows branches in one basis, and then tries fewer of them and smaller shapes near the best.
func (s *functionScan) scan(ctx context.Context, shape branches.Shape) solution {
	r := s.grow(ctx, shape)
	for ; r > s.o.MinBranches && r >= len(s.choose().f.Branches) && !progress.Over(ctx); r-- {
		s.prune(ctx, r)
	}
	return s.trySmallerShapes(ctx)
}

// trySmallerShapes lowers the degree or the knots of the chosen solution for as long as the choice follows.
func (s *functionScan) trySmallerShapes(ctx context.Context) solution {
	for before := (Size{}); sizeOf(s.choose().f) != before && !progress.Over(ctx); {
		c := s.choose()
		before = sizeOf(c.f)
		if smaller, ok := s.o.smaller(branches.ShapeOf(c.f.Branches[0])); ok {
			s.add(s.reshape(ctx, c, smaller))
		}
	}
	return s.choose()
}

// grow adds branches until the scan ends, and returns the last count.
func (s *functionScan) grow(ctx context.Context, shape branches.Shape) int {
	const patience = 3 // among many branches one does little
	for r := s.o.MinBranches; ; r++ {
		starts := s.o.Starts
		if s.approximate && r > fewBranches {
			starts = min(starts, leastStarts) // with no exact solution to find, the smaller one, grown, is as good
		}
		c := s.enlarge(ctx, s.solve(ctx, r, starts, shape)[0])
		shape = branches.ShapeOf(c.f.Branches[0])
		nextUnknowns := s.o.unknowns(s.space.arguments, s.space.results, r+1)
		last, decided := s.lastCount(r, nextUnknowns, s.endsAtGoal(c))
		if !decided {
			full := s.approximate && c.f.Parameters() >= s.largest
			last = full || c.err <= s.enough || r-len(s.choose().f.Branches) >= patience
		}
		if last || progress.Over(ctx) {
			return r
		}
	}
}

// enlarge adds a solution to the pool, and tries larger shapes for as long as they pay.
func (s *functionScan) enlarge(ctx context.Context, c solution) solution {
	s.add(c)
	for c.err > s.enough && !s.goal.Reached(c.err) && !progress.Over(ctx) {
		shape, ok := s.o.larger(branches.ShapeOf(c.f.Branches[0]))
		if !ok {
			break
		}
		least := slices.MinFunc(s.pool, byError).err
		larger := s.reshape(ctx, c, shape)
		s.add(larger)
		if !judge.Improves(larger.err, least) {
			break
		}
		c = larger
	}
	return c
}

func (s *functionScan) reshape(ctx context.Context, from solution, shape branches.Shape) solution {
	if s.o.Refine != fitting.RefineNone {
		return s.refineOne(ctx, from, shape, fullSteps)
	}
	from.f = s.space.parametrize(from.from, shape)
	from.err = s.space.held.error(from.f)
	return from
}

// prune takes each branch in turn from the best solution with r, and refines as many of the results as there are starts.
func (s *functionScan) prune(ctx context.Context, r int) {
	if s.o.Refine == fitting.RefineNone {
		return
	}
	progress.Stage(ctx, fmt.Sprintf("pruning to %d", r-1))
	from := s.pool[slices.IndexFunc(s.pool, func(c solution) bool { return len(c.f.Branches) == r })].f
	shape := branches.ShapeOf(from.Branches[0])
	var pruned []solution
	for i, z := range branches.Project(from, s.space.all) {
		without := solution{f: branches.Set{Decoupled: from}.Without(i, z).Decoupled, err: math.Inf(1)}
		pruned = append(pruned, s.refineOne(ctx, without, shape, 0))
	}
	s.add(s.refineAll(ctx, best(pruned, s.o.Starts), shape)[0])
}

func (s *functionScan) add(c solution) {
	s.pool = bestOfEachSize(append(s.pool, c), func(c solution) *model.Decoupled { return c.f }, byError)
}

// choose returns the smallest solution that meets the goal, or that is about as good as the best.
func (s *functionScan) choose() solution {
	measure := func(c solution) (float64, int) { return c.err, c.f.Parameters() }
	bySize := func(a, b solution) int { return cmp.Or(a.f.Parameters()-b.f.Parameters(), byError(a, b)) }
	return search.ChooseFor(*s.goal, s.pool, measure, func(pool []solution) solution {
		least := slices.MinFunc(pool, bySize)
		for _, c := range pool {
			if c.err < least.err && (!s.approximate || c.f.Parameters() <= s.largest) {
				least = c
			}
		}
		return slices.MinFunc(slices.DeleteFunc(pool, func(c solution) bool {
			return c.err > max(s.enough, least.err) && !judge.AboutAsGood(c.err, least.err)
		}), bySize)
	})
}

// finalLevel returns the level of the chosen solution, with that in the place of the last stage's.
func (s *functionScan) finalLevel(chosen solution) level {
	l := s.levelOf(chosen.f)
	l.refined = chosen
	if s.o.Refine == fitting.RefineNone {
		l.fitted = chosen
	}
	return l
}

func (s *functionScan) trials(chosen solution) []Trial {
	var trials []Trial
	for _, c := range s.pool {
		trials = append(trials, Trial{sizeOf(c.f), percent(c.err), c.f == chosen.f})
	}
	return trials
}
