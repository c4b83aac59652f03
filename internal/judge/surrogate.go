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

// surrogate returns inputs like the record's that no fit has seen: stretches of them, in a new order.
// The warm-up, with its outputs, is the record's own.
func surrogate(r *criterion.Record) *datasets.Experiment {
	const shortest, longest, longestShare = 5, 200, 10
	if r.Unstable || len(r.Inputs) == 0 {
		return nil
	}
	rng := rand.New(rand.NewPCG(1, 1))
	measured := r.WithoutRest().Data.Experiments
	first := r.Longest()
	e := &datasets.Experiment{U: linalg.Zeros(len(r.Inputs), surrogateSamples), Y: r.Data.Experiments[first].Y}
	at := cursor{&measured[first], 0, forwards}
	left := r.Spans[first].Warmup
	for k := range surrogateSamples {
		if left <= 0 || !at.inside() {
			at = nextStretch(r, measured, at, rng)
			left = shortest + rng.IntN(1+min(at.Len()/longestShare, longest))
		}
		for i, u := range at.U {
			e.U[i][k] = u[at.k]
		}
		at.k += at.direction
		left--
	}
	return e
}

// nextStretch draws a place where the record resembles the end of the last stretch, so a smooth input stays smooth.
// A lone input may go on either way round. Several go forwards, since one may be the rate or the effect of another.
func nextStretch(r *criterion.Record, measured []datasets.Experiment, end cursor, rng *rand.Rand) cursor {
	const draws = 50
	const margin = 2 // samples that mismatch reads
	best := end
	least := math.Inf(1)
	for range draws {
		next := cursor{&measured[rng.IntN(len(measured))], 0, forwards}
		if rng.IntN(2) == 0 && len(r.Inputs) == 1 {
			next.direction = backwards
		}
		next.k = margin + rng.IntN(next.Len()-2*margin)
		if d := mismatch(r, end, next); d < least {
			best = next
			least = d
		}
	}
	return best
}

const forwards, backwards = 1, -1

// cursor walks through an experiment.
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
