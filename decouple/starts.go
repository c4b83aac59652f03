package decouple

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

// solution is a decoupled function with its held-out error.
type solution struct {
	f   *model.Decoupled
	err float64
	// risk is what a tuned solution is judged by, in place of err.
	risk float64
	// from is the factorisation that it was fitted to, until it is refined.
	from factorization
	// tuned is set once it has been simulated.
	tuned engine.Candidate
}

func (s solution) merit() float64 { return cmp.Or(s.risk, s.err) }

func byError(a, b solution) int { return cmp.Compare(a.merit(), b.merit()) }

// best returns the n best solutions, in order.
func best(solutions []solution, n int) []solution {
	solutions = slices.Clone(solutions)
	slices.SortStableFunc(solutions, byError)
	return solutions[:min(n, len(solutions))]
}

// Each use of random numbers has a stream of its own, so none depends on another or on the threads.
const (
	streamPoints = iota
	streamStarts
	streamGrowth
)

func stream(seed uint64, use, branches, start int) *rand.Rand {
	return rand.New(rand.NewPCG(seed, uint64(use)<<48|uint64(branches)<<32|uint64(start)))
}

// lambdas is the ladder that λ goes down, each rung from the solution of the last.
var lambdas = []float64{1e3, 10, 0.1, 1e-3}

// factorize runs the starts with r branches, and returns the better half with a
// basis fitted. A quarter of the starts grow from a smaller solution, if there is one.
func (s *search) factorize(ctx context.Context, r, starts int, smaller *model.Decoupled) []solution {
	type run struct {
		solution
		fcpd *fcpd
		done bool
	}
	sp, ladder := s.space, lambdas
	switch {
	case s.o.Method != MethodFCPD:
		ladder = []float64{0}
	case s.o.Lambda > 0:
		ladder = append(slices.DeleteFunc(slices.Clone(lambdas), func(l float64) bool { return l <= s.o.Lambda }), s.o.Lambda)
	}
	runs := make([]run, starts)
	for rung, lambda := range ladder {
		parallel.For(len(runs), func(i int) {
			run := &runs[i]
			if run.done {
				return
			}
			var fz factorization
			if rung == 0 {
				var d directions
				if smaller != nil && i%4 == 1 {
					d = directionsOf(smaller)
				}
				if d = d.grown(sp.tensor, r, stream(s.o.Seed, streamStarts, r, i)); s.o.Method == MethodCPD {
					fz = cpd(ctx, sp.tensor, d, 1000)
				} else {
					run.fcpd = newFCPD(sp.tensor, s.o.Method, lambda, s.coarse(ctx, lambda, d))
				}
			}
			if run.fcpd != nil {
				fz = run.fcpd.minimize(ctx, lambda, 30)
			}
			f := sp.parametrize(fz, s.shape)
			next := solution{f: f, err: sp.held.error(f), from: fz}
			run.done = rung > 0 && s.o.Lambda == 0 && next.err > 0.98*run.err
			if rung == 0 || s.o.Lambda > 0 || next.err < run.err {
				run.solution = next
			}
			s.progress.Step(run.err)
		})
		slices.SortStableFunc(runs, func(a, b run) int { return byError(a.solution, b.solution) })
		runs = runs[:min(len(runs), max(3, (starts+1)/2))]
	}
	solutions := make([]solution, len(runs))
	for i, run := range runs {
		solutions[i] = run.solution
	}
	return solutions
}

// coarse moves a start to a solution for some of the points, if they are many. The long way there needs no more.
func (s *search) coarse(ctx context.Context, lambda float64, d directions) directions {
	const points = 1000
	if s.space.tensor.points() < 2*points {
		return d
	}
	return newFCPD(s.space.tensor.head(points), s.o.Method, lambda, d).minimize(ctx, lambda, 30).directions
}

// refineAll refines each solution a little, and the two best of them fully.
func (s *search) refineAll(ctx context.Context, solutions []solution, shape branches.Shape) []solution {
	solutions = best(parallel.Map(len(solutions), func(i int) solution { return s.refineOne(ctx, solutions[i], shape, 12) }), len(solutions))
	parallel.For(min(2, len(solutions)), func(i int) { solutions[i] = s.refineOne(ctx, solutions[i], shape, 100) })
	return best(solutions, len(solutions))
}

// refineOne returns nothing worse than it was given, unless the shape differs.
func (s *search) refineOne(ctx context.Context, given solution, shape branches.Shape, steps int) solution {
	f := s.space.refine(ctx, given.f, shape, steps)
	refined := solution{f: f, err: s.space.held.error(f)}
	if s.progress.Step(refined.err); refined.err < given.err || branches.ShapeOf(given.f.Branches[0]) != shape {
		return refined
	}
	return given
}
