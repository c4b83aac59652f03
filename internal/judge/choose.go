package judge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

// Choose returns the index of the smallest model that the one with the best merit does not clearly beat.
// That is never a dominated one: erratic errors would earn it the benefit of the doubt.
func (j *Judge) Choose(verdicts []Verdict) int {
	verdicts = j.withoutCreditForTaming(verdicts)
	best := 0
	for i, v := range verdicts {
		if v.Merit() < verdicts[best].Merit() {
			best = i
		}
	}
	chosen := best
	for i, v := range verdicts {
		smaller := v.Model.Parameters() < verdicts[chosen].Model.Parameters()
		if smaller && !v.dominated(verdicts) && !j.clearlyBeats(verdicts[best], v) {
			chosen = i
		}
	}
	return chosen
}

// dominated reports whether one of some models has a better merit and no more parameters.
func (v Verdict) dominated(by []Verdict) bool {
	return slices.ContainsFunc(by, func(other Verdict) bool {
		return other.Merit() < v.Merit() && other.Model.Parameters() <= v.Model.Parameters()
	})
}

// Best returns the verdict that Choose picks, or the zero verdict if there is none.
func (j *Judge) Best(verdicts ...Verdict) Verdict {
	if len(verdicts) == 0 {
		return Verdict{}
	}
	return verdicts[j.Choose(verdicts)]
}

// Prefers reports whether the choice between two models falls on the first.
func (j *Judge) Prefers(challenger, holder Verdict) bool {
	return j.Choose([]Verdict{holder, challenger}) == 1
}

func (j *Judge) clearlyBeats(better, simpler Verdict) bool {
	if math.IsInf(simpler.HeldOut, 1) {
		return true
	}
	breakEven := better.Merit() / simpler.penalty // the error at which the simpler model would have the same merit
	lead := simpler.HeldOut*simpler.HeldOut - breakEven*breakEven
	return lead > j.policy.ClearLead*leadDeviation(better.errs, simpler.errs)
}

// leadDeviation returns the standard deviation of a lead in mean squared error. With δ = b − a the
// lead is mean(δ²) + 2·mean(δ·a), and its second term is chance. Sliding a along δ draws that
// term again, and keeps the correlation of both, so errors count for what they are worth.
func leadDeviation(a, b [][]float64) float64 {
	const draws = 40
	sums := make([]float64, draws)
	var own, gap []float64
	var count float64
	for j := range a {
		own, gap = own[:0], gap[:0]
		for k, v := range a[j] {
			if d := b[j][k] - v; !math.IsNaN(d) {
				own = append(own, v)
				gap = append(gap, d)
			}
		}
		n := len(own)
		count += float64(n)
		parallel.For(draws, func(i int) {
			shift := (i + 1) * n / (draws + 1)
			sums[i] += floats.Dot(gap[:n-shift], own[shift:]) + floats.Dot(gap[n-shift:], own[:shift])
		})
	}
	return 2 * floats.Norm(sums, 2) / math.Sqrt(draws) / max(count, 1)
}
