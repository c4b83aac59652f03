package form

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

// Freedoms says how the linear and constant terms move as a little of state b, or a constant, is added to state a.
// It leaves out the changes of state that would need a term which is held or missing, since those change the model.
func (f polynomial) Freedoms(states int, held Mask) []Sum {
	terms := f.pattern(held)
	termsAfterShears := terms.withSlopesOfIntegrators(states)
	var all []Sum
	for a := range states {
		for b := range states {
			if terms.allowsShear(a, b) {
				all = append(all, f.shear(a, b))
			}
		}
		if termsAfterShears.allowsShift(a) {
			all = append(all, f.shift(a, terms.constant()))
		}
	}
	return all
}

func (f polynomial) shear(a, b int) (move Sum) {
	add := func(moved, by Parameter, sign float64) {
		if moved.Value != nil && by.Value != nil {
			move = append(move, Term{moved.Name, sign * *by.Value})
		}
	}
	in, out := f.Dims()
	for k := range in {
		add(f.Slope(a, k), f.Slope(b, k), 1)
	}
	for j := range out {
		add(f.Slope(j, b), f.Slope(j, a), -1)
	}
	return move
}

func (f polynomial) shift(state, constant int) (move Sum) {
	for j := range f.Coefficients {
		if slope := f.Slope(j, state); slope.Value != nil {
			move = append(move, Term{At(Monomial, j, constant), *slope.Value})
		}
	}
	return append(move, Term{At(Monomial, state, constant), -1})
}

// pattern tells which terms of a polynomial tuning can move. The index of a term that it lacks is -1.
type pattern struct {
	polynomial
	held    Mask
	indices map[string]int // by [monomial.Key]
}

func (f polynomial) pattern(held Mask) pattern {
	p := pattern{f, held, make(map[string]int, len(f.Exponents))}
	for t, exponents := range f.Exponents {
		p.indices[monomial.Key(exponents)] = t
	}
	return p
}

func (p pattern) index(exponents []int) int {
	if t, ok := p.indices[monomial.Key(exponents)]; ok {
		return t
	}
	return -1
}

func (p pattern) constant() int { return p.index(make([]int, len(p.Exponents[0]))) }

func (p pattern) isFree(result, term int) bool {
	return term >= 0 && !p.held[At(Monomial, result, term)]
}

// isLive reports whether a term can be other than zero.
func (p pattern) isLive(result, term int) bool {
	return p.Coefficients[result][term] != 0 || p.isFree(result, term)
}

// allowsScaling reports whether no held term fixes the scale of a state.
func (p pattern) allowsScaling(state int) bool {
	for j := range p.Coefficients {
		neutralPower := 0 // of the state, in a term that its scale leaves as it is
		if j == state {
			neutralPower = 1
		}
		for t, exponents := range p.Exponents {
			if exponents[state] != neutralPower && p.isLive(j, t) && !p.isFree(j, t) {
				return false
			}
		}
	}
	return true
}

// allowsShear reports whether the equation of state a can take on the terms of b's, and all can read b where they read a.
func (p pattern) allowsShear(a, b int) bool {
	if a == b {
		return p.allowsScaling(a)
	}
	for t := range p.Exponents {
		if p.isLive(b, t) && !p.isFree(a, t) {
			return false
		}
	}
	return p.allowsReplacing(a, func(exponents []int) { exponents[b]++ })
}

// allowsShift is allowsShear with a constant for b.
func (p pattern) allowsShift(a int) bool {
	return p.isFree(a, p.constant()) && p.allowsReplacing(a, func([]int) {})
}

// allowsReplacing reports whether an equation with a live term x·m, where x is the state, always has a free term q·m.
// The function multiply turns the exponents of m into those of q·m.
func (p pattern) allowsReplacing(state int, multiply func(exponents []int)) bool {
	for t, exponents := range p.Exponents {
		if exponents[state] == 0 {
			continue
		}
		exponents = slices.Clone(exponents)
		exponents[state]--
		multiply(exponents)
		replacement := p.index(exponents)
		for j := range p.Coefficients {
			if p.isLive(j, t) && !p.isFree(j, replacement) {
				return false
			}
		}
	}
	return true
}

// withSlopesOfIntegrators frees the linear terms of other states in the equation of an integrator, where shears can
// take those out again. A shift that needs such a term is then still a freedom, along with the shears.
func (p pattern) withSlopesOfIntegrators(states int) pattern {
	all := integrators(p.polynomial, states)
	others := slices.DeleteFunc(series.Integers(0, states), func(k int) bool { return slices.Contains(all, k) })
	for _, integrator := range all {
		freed := p
		freed.held = p.held.Clone()
		for _, k := range others {
			if slope := p.Slope(integrator, k); slope.Value != nil {
				delete(freed.held, slope.Name)
			}
		}
		if !slices.ContainsFunc(others, func(k int) bool { return !freed.allowsShear(integrator, k) }) {
			p = freed
		}
	}
	return p
}
