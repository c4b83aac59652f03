package monomial

import "slices"

// Plan computes a set of monomials with one multiplication each. Its slots
// hold the constant, the variables, and then products of two earlier slots.
type Plan struct {
	// Slots is the number of values that Eval computes.
	Slots int
	// Terms gives the slot of each monomial asked for.
	Terms []int
	// Derivatives lists the partial derivatives that are not zero.
	Derivatives []Derivative

	products []product
}

// Derivative says that the derivative of monomial Term in variable Variable is Factor times slot Slot.
type Derivative struct {
	Term, Variable, Slot int
	Factor               float64
}

type product struct{ a, b int32 }

// NewPlan plans the monomials in n variables, and their derivatives in the listed variables.
func NewPlan(n int, exponents [][]int, variables []int) *Plan {
	p := &Plan{Slots: n + 1, Terms: make([]int, len(exponents))}
	known := map[string]int{}
	for slot, e := range All(n, 1) {
		known[Key(e)] = slot
	}
	var slotOf func(e []int) int
	slotOf = func(e []int) int {
		key := Key(e)
		if slot, ok := known[key]; ok {
			return slot
		}
		v := len(e) - 1
		for e[v] == 0 {
			v--
		}
		e[v]--
		parent := slotOf(e)
		e[v]++
		p.products = append(p.products, product{int32(parent), int32(1 + v)})
		known[key] = p.Slots
		p.Slots++
		return known[key]
	}
	for t, e := range exponents {
		e = slices.Clone(e)
		for i, v := range variables {
			if e[v] > 0 {
				e[v]--
				p.Derivatives = append(p.Derivatives, Derivative{t, i, slotOf(e), float64(e[v] + 1)})
				e[v]++
			}
		}
		p.Terms[t] = slotOf(e)
	}
	return p
}

// Eval fills in the slots, of which the caller has set 1 to n to the variables.
func (p *Plan) Eval(slots []float64) {
	slots[0] = 1
	out := slots[p.Slots-len(p.products):][:len(p.products)]
	for i, m := range p.products {
		out[i] = slots[m.a] * slots[m.b]
	}
}

// Factors returns the two earlier slots whose product is a slot past the variables.
func (p *Plan) Factors(slot int) (a, b int) {
	m := p.products[slot-(p.Slots-len(p.products))]
	return int(m.a), int(m.b)
}
