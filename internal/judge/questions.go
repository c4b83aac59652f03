package judge

import (
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// The questions that a search asks on its way. Where they take plain numbers, those are errors or merits of one kind.

// Improves reports whether an error has fallen by enough for a search to go on in that direction.
func Improves(after, before float64) bool {
	const leastGain = 1.03
	return leastGain*after < before
}

// AboutAsGood reports whether an error that no noise scatters counts as equal to the best.
func AboutAsGood(err, best float64) bool {
	const margin = 1.05
	return err <= max(margin*best, tune.Exact)
}

// Contends reports whether a model is near enough to the best to overtake it with more tuning.
func Contends(err, best float64) bool {
	const margin = 1.5
	return err <= max(margin*best, tune.Exact)
}

// ExplainsLittle reports whether a constant predicts nearly as well as a model.
func ExplainsLittle(v Verdict) bool {
	const nearlyAll = 0.9
	return v.HeldOut > nearlyAll
}

// Replaces reports whether a simplified or further tuned model takes the place of the one that it came from.
func Replaces(next, before Verdict) bool {
	predictsWorse := next.HeldOut > tune.Exact && Improves(before.HeldOut, next.HeldOut)
	return next.Merit() <= before.Merit() && !predictsWorse
}

// StatePays reports whether a nonlinear model gains enough from more states.
func (j *Judge) StatePays(with, without float64) bool { return (1+j.policy.StateGain)*with < without }

// DeadTimePays reports whether a linear model gains enough from dead times.
func (j *Judge) DeadTimePays(with, without Verdict) bool {
	return (1+j.policy.DeadTimeGain)*with.Merit() < without.Merit()
}

// ShortRecord reports whether there are too few rows to trust a curve beyond them, or to rule a lower degree out.
func (j *Judge) ShortRecord() bool {
	const shortRows = 2000
	return j.Record.Rows() < shortRows
}

// WorthExtending reports whether a model may catch up with the leader once both have more terms or branches.
func (j *Judge) WorthExtending(v, leader Verdict) bool {
	return Contends(v.ExpectedAfterDecoupling(), leader.ExpectedAfterDecoupling())
}

// WorthPursuing reports whether a line of search may still overtake the leader. It has had the given merits after
// its rounds so far, and is taken to gain twice as much again as it did in the last few. While it gains at all,
// it may also reach the expected merit, unless that is zero.
func WorthPursuing(merits []float64, expected float64, leader Verdict) bool {
	const rounds = 3
	last := len(merits) - 1
	if last < rounds {
		return true
	}
	now, before := merits[last], merits[last-rounds]
	pace := now / before
	mayReachExpected := expected > 0 && Improves(now, before)
	return WorthPolishing(now*pace*pace, leader) || mayReachExpected && WorthPolishing(expected, leader)
}

// WorthPolishing reports whether the last tuning and pruning may take a model of the given merit past the leader.
func WorthPolishing(merit float64, leader Verdict) bool {
	const margin = 1.15
	return merit <= margin*leader.Merit()
}

// HasEnoughStates reports whether more states have nothing to explain: the model is exact, or it has one branch and white
// errors. Several branches may mimic a missing state, and under a broad input what they leave of it is white too.
func (j *Judge) HasEnoughStates(v Verdict) bool {
	const white = 1.3 // a redundancy that chance gives
	if v.HeldOut <= tune.Exact {
		return true
	}
	return v.BranchCount() == 1 && criterion.Redundancy(j.Record.Errors(tune.Runs(j.Record, v.Candidate))) < white
}
