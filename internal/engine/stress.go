package engine

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

// surrogateSamples is long enough to show a slow instability that a short record hides.
const surrogateSamples = 6000

// Robust reports whether a candidate's outputs stay near their training range
// under a somewhat larger input that it has not seen. No measured output enters.
func (r *Record) Robust(c Candidate) bool { return r.survives(c, 1.2) }

// Sturdy is Robust for an input twice as large, too.
func (r *Record) Sturdy(c Candidate) bool { return r.Robust(c) && r.survives(c, 2) }

func (r *Record) survives(c Candidate, gain float64) bool {
	t, diverged := Simulate(c.Model, r.surrogate(gain), r.warmups[0], c.States[0])
	if diverged != nil {
		return false
	}
	for j, s := range r.Outputs {
		reach := 2 * gain * gain * (s.Range.Hi - s.Range.Lo)
		for k := range t.Len {
			if y := t.Output(j, k); y < s.Range.Lo-reach || y > s.Range.Hi+reach {
				return false
			}
		}
	}
	return true
}

// robustPremium is how much larger an error may be accepted for a model that is robust.
const robustPremium = 1.5

// PreferRobust drops the candidates that are not robust, if one is that is not much worse than the best.
func (r *Record) PreferRobust(candidates []Candidate) []Candidate {
	if len(candidates) == 1 {
		return candidates
	}
	least := slices.MinFunc(candidates, ByError).Error()
	keep := parallel.Map(len(candidates), func(i int) bool {
		return candidates[i].Error() <= max(robustPremium*least, Exact) && r.Robust(candidates[i])
	})
	var robust []Candidate
	for i, c := range candidates {
		if keep[i] {
			robust = append(robust, c)
		}
	}
	if robust == nil {
		return candidates
	}
	return robust
}
