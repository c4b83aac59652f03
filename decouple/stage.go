package decouple

import (
	"context"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/sim"
)

// functionStage ends on the function error, refined or not.
type functionStage struct{ *search }

func (s functionStage) solve(_ context.Context, starts []solution, _ solution) solution {
	return starts[0]
}

func (s functionStage) reshape(ctx context.Context, from solution, shape branches.Shape) solution {
	if s.o.Refine == sim.RefineNone {
		from.f = s.space.parametrize(from.from, shape)
		from.err = s.space.held.error(from.f)
		return from
	}
	return s.refineOne(ctx, from, shape, fullSteps)
}

func (s functionStage) prune(ctx context.Context, from solution) solution {
	if s.o.Refine == sim.RefineNone {
		return solution{}
	}
	const finalists = 6
	var pruned []solution
	shape := branches.ShapeOf(from.f.Branches[0])
	for i, z := range branches.Project(from.f, s.space.all) {
		pruned = append(pruned,
			s.refineOne(ctx, solution{f: branches.Set{Decoupled: from.f}.Without(i, z).Decoupled, err: math.Inf(1)},
				shape, 0))
	}
	return s.refineAll(ctx, best(pruned, finalists), shape)[0]
}

// exhausted is patient, since among many branches one does little.
func (s functionStage) exhausted(r int, pool []solution) bool {
	const patience = 3
	return r-len(pool[s.choose(pool)].f.Branches) >= patience
}

func (functionStage) worthEnlarging(solution) bool { return true }

// choose takes the smallest that is about as good as the best. Values without noise leave no doubt about a lead.
func (s functionStage) choose(pool []solution) int {
	tooLarge := func(c solution) bool { return s.largest > 0 && c.f.Parameters() > s.largest }
	small := append(slices.DeleteFunc(slices.Clone(pool), tooLarge), slices.MinFunc(pool, bySize))
	bound, chosen := max(judge.AboutAsGood*best(small, 1)[0].err, s.enough), -1
	for i, c := range pool {
		if c.err <= bound && (chosen < 0 || bySize(c, pool[chosen]) < 0) {
			chosen = i
		}
	}
	return max(chosen, 0)
}

// starts are few where there is no exact solution to find among many branches: the smaller one, grown, is then as good.
func (s functionStage) starts(r int) int {
	if s.largest > 0 && r > fewBranches {
		return min(s.o.Starts, leastStarts)
	}
	return s.o.Starts
}
