package judge

import (
	"cmp"
	"math"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Merit is the held-out error times the penalties for the model's size and risks. The less the better.
func (v Verdict) Merit() float64 { return max(v.HeldOut, tune.Exact) * v.penalty }

// ByMerit orders verdicts, the best first.
func ByMerit(a, b Verdict) int { return cmp.Compare(a.Merit(), b.Merit()) }

// ExpectedAfterDecoupling estimates the merit that a model may reach once it is decoupled. That takes away its
// fragility and much of what it fits by chance, so the error lies between the fitted and the held-out one.
// The gain is bounded: a wider gap is that of a memory which a warm-up cannot set, and branches keep it.
func (v Verdict) ExpectedAfterDecoupling() float64 {
	const mostGain = 3
	return max(math.Sqrt(v.Error*v.HeldOut), v.HeldOut/mostGain, tune.Exact) * v.sizePenalty
}

// ExpectedMerit estimates the merit of a candidate from its fit alone, to rank starts that are too many to score.
func (j *Judge) ExpectedMerit(c tune.Candidate) float64 {
	return max(c.Error, tune.Exact) * j.sizePenalty(c.Model.Parameters()) * j.outputPenalty(c)
}

// ByExpectedMerit orders candidates, the best first.
func (j *Judge) ByExpectedMerit(a, b tune.Candidate) int {
	return cmp.Compare(j.ExpectedMerit(a), j.ExpectedMerit(b))
}

func (j *Judge) sizePenalty(parameters int) float64 {
	return math.Pow(float64(max(1, parameters)), j.policy.SizeExponent)
}

// riskPenalty is the factor for the ways in which a model may fail where the record does not reach.
func (j *Judge) riskPenalty(c tune.Candidate, fragile bool) float64 {
	penalty := 1.0
	if fragile {
		penalty *= 1 + j.policy.FragilePenalty
	}
	if simulator.IsLinear(c.Model) {
		return penalty
	}
	if c.BranchCount() > 0 && (branches.Flexible(c.Branches().Branches[0]) || !j.survives(c, doubleGain)) {
		penalty *= 1 + j.policy.FlexiblePenalty
	}
	return penalty * j.nonlinearPenalty * j.outputPenalty(c)
}

// outputPenalty is the factor for polynomial terms in both the state and the output equation. Those in the output
// equation have paid a part of it by their number.
func (j *Judge) outputPenalty(c tune.Candidate) float64 {
	if _, polynomial := c.Model.Function.(*model.Polynomial); !polynomial {
		return 1
	}
	var inStates, inOutputs int
	for _, p := range form.Free(c.Model.Function, c.Held) {
		switch {
		case p.Nonlinear && p.Result < c.Model.States:
			inStates++
		case p.Nonlinear:
			inOutputs++
		}
	}
	if inStates == 0 || inOutputs == 0 {
		return 1
	}
	all := c.Model.Parameters()
	paid := j.sizePenalty(all) / j.sizePenalty(all-inOutputs)
	return max(1, (1+j.policy.OutputPenalty)/paid)
}
