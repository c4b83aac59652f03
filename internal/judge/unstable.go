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
	for i, v := range verdicts {
		if j.onlyTames(v, verdicts) {
			penalised[i].penalty *= 1 + j.policy.FragilePenalty
		}
	}
	return penalised
}

// onlyTames reports whether the curves of v keep the best linear one of its rivals from running away, and fit the rows
// no better than the Bayesian information criterion allows their parameters. Held-out errors depend too much on the
// fresh starts to tell.
func (j *Judge) onlyTames(v Verdict, rivals []Verdict) bool {
	const mostError = 0.05 // more noise than this can hide the onset of a limit cycle
	lines := slices.DeleteFunc(slices.Clone(rivals), func(v Verdict) bool { return !simulator.IsLinear(v.Model) })
	if !j.policy.UnstablePlants || len(lines) == 0 || v.Fragile || simulator.IsLinear(v.Model) {
		return false
	}
	linear := slices.MinFunc(lines, ByMerit)
	if !linear.Fragile || linear.Error > mostError {
		return false
	}
	values := j.Record.Count(0)
	added := max(1, v.Model.Parameters()-linear.Model.Parameters())
	return 2*values*math.Log(linear.Error/v.Error) < float64(added)*math.Log(values)
}
