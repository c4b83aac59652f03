package form

import (
	"maps"
	"slices"

	"github.com/fcpd-go/fcpd/model"
)

// Part is a group of a function's numbers.
type Part int

// The parts, with the meaning of a row and a column in each.
const (
	Monomial Part = iota // result, term
	Offset               // result
	Linear               // result, argument
	W                    // result, branch
	V                    // argument, branch
	Branch               // coefficient, branch
)

// Name says which number of a function is meant.
type Name struct {
	Part        Part
	Row, Column int
}

// At returns a name.
func At(part Part, row, column int) Name { return Name{part, row, column} }

// Parameter is a number inside a function.
type Parameter struct {
	Name
	Value *float64
	// Result is the only result that it acts on, or Several.
	Result int
	// Nonlinear marks a coefficient that a ridge shrinks.
	Nonlinear bool
}

// Several is the Result of a parameter of a branch.
const Several = -1

// Mask is the set of numbers that tuning holds still. Nil holds none.
type Mask map[Name]bool

// Clone returns a copy that can be added to.
func (m Mask) Clone() Mask {
	clone := make(Mask, len(m))
	maps.Copy(clone, m)
	return clone
}

// Everything returns the mask that holds all numbers of a function.
func Everything(f model.Function) Mask {
	held := Mask{}
	for _, p := range Of(f).Numbers() {
		held[p.Name] = true
	}
	return held
}

// Structure returns the mask of a model that comes without one: its zeros, and the 1 of each exact integrator.
func Structure(m *model.Model) Mask {
	f, held := Of(m.Function), Mask{}
	for _, p := range f.Numbers() {
		if *p.Value == 0 {
			held[p.Name] = true
		}
	}
	for _, state := range Integrators(m) {
		held[f.Slope(state, state).Name] = true
	}
	return held
}

// Integrators lists the states that keep their value exactly, and that no other state depends on linearly.
func Integrators(m *model.Model) []int { return integrators(Of(m.Function), m.States) }

func integrators(f Form, order int) []int {
	slope := func(j, k int) float64 {
		if p := f.Slope(j, k); p.Value != nil {
			return *p.Value
		}
		return 0
	}
	var states []int
	for k := range order {
		exact := slope(k, k) == 1
		for j := 0; j < order && exact; j++ {
			exact = j == k || slope(j, k) == 0
		}
		if exact {
			states = append(states, k)
		}
	}
	return states
}

// Free returns the parameter vector: the numbers of a function that are not held.
func Free(f model.Function, held Mask) []Parameter {
	return slices.DeleteFunc(Of(f).Numbers(), func(p Parameter) bool { return held[p.Name] })
}

// liveness returns a test of whether a number can be other than zero while the free ones move.
func liveness(free []Parameter) func(Name, float64) bool {
	moves := make(map[Name]bool, len(free))
	for _, p := range free {
		moves[p.Name] = true
	}
	return func(name Name, value float64) bool { return value != 0 || moves[name] }
}

// Direct returns the mask with all held that would let an output of a state-space model read the present input.
// It cuts such a path through a branch in the model itself.
func Direct(m *model.Model, held Mask) Mask {
	held = held.Clone()
	Of(m.Function).holdDirect(m.States, held)
	return held
}
