package engine

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/parallel"
)

// Robust reports whether a candidate's outputs stay near their training range
// under inputs like the training input that it has not seen: reversed in time,
// mirrored, and somewhat larger. No measured output enters.
func (r *Record) Robust(c Candidate) bool {
	return r.survives(c, 1, true) && r.survives(c, -1, false) && r.survives(c, 1.2, false) && r.survives(c, -1.2, true)
}

// Sturdy is Robust for inputs up to twice as large.
func (r *Record) Sturdy(c Candidate) bool {
	return r.Robust(c) && r.survives(c, 2, true) && r.survives(c, -2, false)
}

func (r *Record) survives(c Candidate, gain float64, reversed bool) bool {
	const samples = 20_000
	for i, e := range r.Head(samples).Data.Experiments {
		e.U = slices.Clone(e.U)
		for j, s := range r.Inputs {
			e.U[j] = slices.Clone(e.U[j])
			u := e.U[j][r.warmups[i]:]
			if reversed {
				slices.Reverse(u)
			}
			for k, v := range u {
				u[k] = s.Mean + gain*(v-s.Mean)
			}
		}
		t, diverged := Simulate(c.Model, &e, r.warmups[i], c.States[i])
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
	least := slices.MinFunc(candidates, ByHeldOut).HeldOut
	keep := parallel.Map(len(candidates), func(i int) bool {
		return candidates[i].HeldOut <= robustPremium*least && r.Robust(candidates[i])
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
