package search

import "github.com/fcpd-go/fcpd/internal/tune"

// The budget counts arithmetic and not seconds, so results repeat. One tuning run gets [tune.StepBudget] of it.

// totalWork is what a search may spend before it begins no more families: about two minutes of one core.
const totalWork = 3e12

// FitSteps is about the number of steps in which one start converges.
const FitSteps = 100

// Affords reports whether what is left of the budget pays for so many steps on a model with so many parameters.
// A proposer must not ask, since the answer depends on the other families.
func (s *Search) Affords(steps, parameters int) bool {
	return float64(s.Settings.Work.Load())+float64(steps)*float64(tune.StepWork(s.Head, parameters)) <= totalWork
}

// AffordableStarts returns the number of rival starts like a candidate that the budget of one run pays for.
func (s *Search) AffordableStarts(c tune.Candidate) int {
	return max(1, tune.StepBudget(s.Head, c)/FitSteps)
}
