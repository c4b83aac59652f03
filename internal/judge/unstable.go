package judge

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/simulator"
)

// withoutCreditForTaming returns the verdicts, with the penalty for running away also on those that only tame.
// See [Policy.UnstablePlants].
func (j *Judge) withoutCreditForTaming(verdicts []Verdict) []Verdict {
	penalised := slices.Clone(verdicts)
	linear := bestLinear(verdicts)
	for i, v := range verdicts {
		if j.onlyTames(v, linear) {
			penalised[i].penalty *= 1 + j.policy.FragilePenalty
		}
	}
	return penalised
}

// bestLinear returns the linear model with the best merit, or the zero verdict.
func bestLinear(verdicts []Verdict) Verdict {
	lines := slices.DeleteFunc(slices.Clone(verdicts), func(v Verdict) bool { return !simulator.IsLinear(v.Model) })
	if len(lines) == 0 {
		return Verdict{}
	}
	return slices.MinFunc(lines, ByMerit)
}

// onlyTames reports whether the curves of v keep a linear model from running away, and fit the rows no better than the
// Bayesian information criterion allows their parameters. Held-out errors depend too much on the fresh starts to tell.
func (j *Judge) onlyTames(v, linear Verdict) bool {
	const mostError = 0.05 // more noise than this can hide the onset of a limit cycle
	tames := linear.Fragile && !v.Fragile && !simulator.IsLinear(v.Model)
	if !tames || !j.policy.UnstablePlants || linear.Error > mostError {
		return false
	}
	values := j.Record.Count(0)
	added := max(1, v.Model.Parameters()-linear.Model.Parameters())
	return 2*values*math.Log(linear.Error/v.Error) < float64(added)*math.Log(values)
}
