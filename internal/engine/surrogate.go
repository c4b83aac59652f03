package engine

import (
	"math"
	"math/rand/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// surrogate returns inputs like the record's that no fit has seen: stretches of
// them, in a new order, and scaled by gain about their mean. Each
// stretch starts where the record resembles the end of the one before, so a smooth
// input stays smooth. The warm-up, with its outputs, is the record's own.
func (r *Record) surrogate(gain float64) *datasets.Experiment {
	const tries, shortest = 50, 5
	rng, warmup := rand.New(rand.NewPCG(1, 1)), r.warmups[0]
	e := &datasets.Experiment{U: linalg.Zeros(len(r.Inputs), warmup+surrogateSamples), Y: r.Data.Experiments[0].Y}
	at := cursor{&r.Data.Experiments[0], 0, 1}
	for k, left := 0, warmup; k < e.Len(); k, left, at.k = k+1, left-1, at.k+at.direction {
		if left <= 0 || !at.inside() {
			best, least := at, math.Inf(1)
			for range tries {
				next := cursor{&r.Data.Experiments[rng.IntN(len(r.cuts))], 0, 2*rng.IntN(2) - 1}
				next.k = 2 + rng.IntN(next.Len()-4)
				if d := r.mismatch(at, next); d < least {
					best, least = next, d
				}
			}
			at, left = best, shortest+rng.IntN(1+min(best.Len()/10, 200))
		}
		g := 1 + (gain-1)*min(1, max(0, float64(k-warmup)/50))
		for i, s := range r.Inputs {
			e.U[i][k] = s.Mean + g*(at.U[i][at.k]-s.Mean)
		}
	}
	return e
}

// cursor walks through an experiment, forwards or backwards.
type cursor struct {
	*datasets.Experiment
	k, direction int
}

func (c cursor) inside() bool { return c.k >= 0 && c.k < c.Len() }

// mismatch compares the last two samples before two cursors, in value and in slope.
func (r *Record) mismatch(a, b cursor) float64 {
	var sum float64
	for i, s := range r.Inputs {
		gap := func(back int) float64 {
			return (a.U[i][min(max(a.k-back*a.direction, 0), a.Len()-1)] - b.U[i][b.k-back*b.direction]) / s.Std
		}
		sum += math.Abs(gap(1)) + math.Abs(gap(1)-gap(2))
	}
	return sum
}
