package search

import (
	"cmp"
	"slices"

	"github.com/fcpd-go/fcpd/internal/fitting"
)

// Goal bounds the held-out error and the size of a result. Zero means no bound.
type Goal struct {
	MaxError      fitting.Percent
	MaxParameters int
}

// IsSet reports whether there is any bound.
func (g Goal) IsSet() bool { return g != Goal{} }

// Reached reports whether there is a bound on the error, and a relative error is within it.
func (g Goal) Reached(err float64) bool { return g.MaxError > 0 && 100*err <= float64(g.MaxError) }

// AllowsSize reports whether a size is within its bound.
func (g Goal) AllowsSize(parameters int) bool {
	return g.MaxParameters == 0 || parameters <= g.MaxParameters
}

// Accepts reports whether the model that is best without the goal is also best with it, given its size.
// Under a bound on the error it need not be, since the smallest within that wins.
func (g Goal) Accepts(parameters int) bool { return g.MaxError == 0 && g.AllowsSize(parameters) }

// Ends reports whether a larger model than this one would be needless or too large.
func (g Goal) Ends(err float64, parameters int) bool {
	return g.Reached(err) || !g.AllowsSize(parameters)
}

// Met reports whether a model is within both bounds.
func (g Goal) Met(err float64, parameters int) bool {
	return g.AllowsSize(parameters) && (g.MaxError == 0 || g.Reached(err))
}

// ChooseFor returns the smallest of some models that meets a goal for the error, or else the nearest to the goal.
// Without a bound on the error it leaves the choice among the affordable ones to choose.
func ChooseFor[T any](g Goal, models []T, measure func(T) (err float64, parameters int), choose func([]T) T) T {
	var affordable, accurate []T
	for _, m := range models {
		err, parameters := measure(m)
		if g.AllowsSize(parameters) {
			affordable = append(affordable, m)
		}
		if g.AllowsSize(parameters) && g.Reached(err) {
			accurate = append(accurate, m)
		}
	}
	byError := func(a, b T) int {
		errA, _ := measure(a)
		errB, _ := measure(b)
		return cmp.Compare(errA, errB)
	}
	bySize := func(a, b T) int {
		_, sizeA := measure(a)
		_, sizeB := measure(b)
		return cmp.Or(sizeA-sizeB, byError(a, b))
	}
	switch {
	case affordable == nil:
		return slices.MinFunc(models, bySize)
	case g.MaxError == 0:
		return choose(affordable)
	case accurate == nil:
		return slices.MinFunc(affordable, byError)
	}
	return slices.MinFunc(accurate, bySize)
}
