package judge

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

// Agreement says how good models respond to a new input of the record's kind.
type Agreement struct {
	// Chosen is the index of the model to take.
	Chosen int
	// Spread is how far the good models typically are from it, relative to the outputs' spread.
	Spread float64
	// Undetermined says that this is well beyond their error on the record.
	Undetermined bool
}

// Agree is Choose, unless the good models disagree on a new input.
// The record then does not determine the model, and the one nearest to the others is the safest.
func Agree(verdicts []Verdict) Agreement {
	const quorum = 3
	a := Agreement{Chosen: Choose(verdicts)}
	chosen := verdicts[a.Chosen]
	var good []int
	for i, v := range verdicts {
		// Beside an exact integrator, a pole that is nearly one has to drift apart. That is its fault, and not the record's.
		leaks := form.Integrators(chosen.Model) != nil && form.Integrators(v.Model) == nil
		if !leaks && v.response != nil && (v.Robust || !chosen.Robust) && v.HeldOut <= goodWithin*chosen.HeldOut {
			good = append(good, i)
		}
	}
	if len(good) < 2 || chosen.response == nil {
		return a
	}
	// A new input may excite far more than the record's did, and an error grows with the response.
	size := max(1, rms(chosen.response))
	spread := func(of int) float64 {
		var distances []float64
		for _, other := range good {
			if other != of {
				distances = append(distances, distance(verdicts[of].response, verdicts[other].response))
			}
		}
		return series.Median(distances) / size
	}
	a.Spread = spread(a.Chosen)
	a.Undetermined = a.Spread > max(discord*chosen.HeldOut, leastDiscord)
	if a.Undetermined && len(good) >= quorum {
		risk := func(i int) float64 { return math.Hypot(verdicts[i].HeldOut, spread(i)) * verdicts[i].premium() }
		a.Chosen = slices.MinFunc(good, func(i, j int) int { return cmp.Compare(risk(i), risk(j)) })
	}
	return a
}

func distance(a, b [][]float64) float64 {
	var sum float64
	for j := range a {
		sum += math.Pow(floats.Distance(a[j], b[j], 2), 2)
	}
	return math.Sqrt(sum / float64(len(a)*len(a[0])))
}
