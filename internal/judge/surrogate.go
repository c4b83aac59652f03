package judge

import (
	"math"
	"math/rand/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// surrogateSamples is long enough to show a slow instability that a short record hides.
const surrogateSamples = 4000

// surrogate returns inputs like the record's that no fit has seen: stretches of them, in a new order and
// either way round. Each starts where the record resembles the end of the one before, so a smooth
// input stays smooth. The warm-up, with its outputs, is the record's own.
func surrogate(r *criterion.Record) *datasets.Experiment {
	const tries, shortest, longest, longestShare = 50, 5, 200, 10
	const margin = 2 // samples that mismatch reads
	if r.Unstable || len(r.Inputs) == 0 {
		return nil
	}
	rng := rand.New(rand.NewPCG(1, 1))
	measured := r.WithoutRest().Data.Experiments
	first := r.Longest()
	e := &datasets.Experiment{U: linalg.Zeros(len(r.Inputs), surrogateSamples), Y: r.Data.Experiments[first].Y}
	at := cursor{&measured[first], 0, 1}
	left := r.Spans[first].Warmup
	for k := range surrogateSamples {
		if left <= 0 || !at.inside() {
			best, least := at, math.Inf(1)
			for range tries {
				next := cursor{&measured[rng.IntN(len(measured))], 0, 2*rng.IntN(2) - 1}
				next.k = margin + rng.IntN(next.Len()-2*margin)
				if d := mismatch(r, at, next); d < least {
					best, least = next, d
				}
			}
			at, left = best, shortest+rng.IntN(1+min(best.Len()/longestShare, longest))
		}
		for i, u := range at.U {
			e.U[i][k] = u[at.k]
		}
		at.k += at.direction
		left--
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
func mismatch(r *criterion.Record, a, b cursor) float64 {
	var sum float64
	for i, s := range r.Inputs {
		gap := func(back int) float64 {
			return (a.U[i][min(max(a.k-back*a.direction, 0), a.Len()-1)] - b.U[i][b.k-back*b.direction]) / s.Std
		}
		sum += math.Abs(gap(1)) + math.Abs(gap(1)-gap(2))
	}
	return sum
}
