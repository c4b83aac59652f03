package judge

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/simulator"
)

// withoutCreditForTaming returns the verdicts, with the penalty for running away also on those that only tame the best
// linear model. See [Policy.UnstablePlants].
func (j *Judge) withoutCreditForTaming(verdicts []Verdict) []Verdict {
	linear := slices.DeleteFunc(slices.Clone(verdicts), func(v Verdict) bool { return !simulator.IsLinear(v.Model) })
	if len(linear) == 0 {
		return verdicts
	}
	bestLinear := slices.MinFunc(linear, ByMerit)
	verdicts = slices.Clone(verdicts)
	for i, v := range verdicts {
		if j.onlyTames(v, bestLinear) {
			verdicts[i].penalty *= 1 + j.policy.FragilePenalty
		}
	}
	return verdicts
}

// onlyTames reports whether the curves of v keep a linear model from running away, and fit the rows no better than the
// Bayesian information criterion allows their parameters. Held-out errors depend too much on the fresh starts to tell.
func (j *Judge) onlyTames(v, other Verdict) bool {
	const mostError = 0.05 // more noise than this can hide the onset of a limit cycle
	tames := other.Fragile && simulator.IsLinear(other.Model) && !v.Fragile && !simulator.IsLinear(v.Model)
	if !tames || !j.policy.UnstablePlants || other.Error > mostError {
		return false
	}
	values := j.Record.Count(0)
	added := max(1, v.Model.Parameters()-other.Model.Parameters())
	return 2*values*math.Log(other.Error/v.Error) < float64(added)*math.Log(values)
}
