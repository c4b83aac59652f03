package search

import "github.com/fcpd-go/fcpd/internal/tune"

// The budget counts arithmetic and not seconds, so results repeat. One tuning run gets [tune.StepBudget] of it.

// totalWork is what a search may spend before it begins no more families: about two minutes of one core.
const totalWork = 3e12

// Affords reports whether what is left of the budget pays for so many steps on a model with so many parameters.
// A proposer must not ask, since the answer depends on the other families.
func (s *Search) Affords(steps, parameters int) bool {
	return float64(s.Settings.Work.Load())+float64(steps)*float64(tune.StepWork(s.Head, parameters)) <= totalWork
}

// Costly reports whether a candidate is too large for a wide search: one run's budget buys it only a few steps.
func (s *Search) Costly(c tune.Candidate) bool {
	const fewSteps = 200
	return tune.StepBudget(s.Head, c) < fewSteps
}
