package equation

import (
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/limit"
)

// term is a coefficient times a product of atoms. An atom is an argument of the
// function or the value of a branch, and is spelled as one rune; the runes are sorted.
type term struct {
	atoms       string
	coefficient float64
}

const (
	firstArgument = 0x100
	firstBranch   = 0x4000
	// formal is the variable in the definition of a branch.
	formal = 'z'
)

// polynomial is a sum of terms with distinct atoms and coefficients that are not zero.
type polynomial []term

func collect(terms []term) polynomial {
	var p polynomial
	at := make(map[string]int, len(terms))
	for _, t := range terms {
		if i, ok := at[t.atoms]; ok {
			p[i].coefficient += t.coefficient
		} else {
			at[t.atoms], p = len(p), append(p, t)
		}
	}
	return slices.DeleteFunc(p, func(t term) bool { return t.coefficient == 0 })
}

// use is a branch with the argument that it is called on.
type use struct {
	*statement
	argument polynomial
}

// expander multiplies expressions out. After an error it returns zero.
type expander struct {
	*wiring
	uses  []use
	work  int
	err   error
	local string // the name of the formal variable
	shift int    // the offset that stands for now
	depth int
}

func (e *expander) fail(n *node, cause string) polynomial {
	if e.err == nil {
		e.err = fmt.Errorf("line %d: %s", n.line, cause)
	}
	return nil
}

// spend bounds the work, so that a short text cannot take long.
func (e *expander) spend(n *node, terms int) bool {
	e.work += terms
	if e.work > 250*limit.Terms {
		e.fail(n, fmt.Sprintf("multiplied out, the equations have too many terms; the limit is %d", limit.Terms))
	}
	return e.err == nil
}

func (e *expander) expand(n *node) polynomial {
	if !e.spend(n, 1) {
		return nil
	}
	switch n.operation {
	case constant:
		return collect([]term{{"", n.value}})
	case reference:
		return e.resolve(n)
	case call:
		return e.call(n)
	case sum:
		var terms []term
		for _, child := range n.children {
			terms = append(terms, e.expand(child)...)
		}
		return collect(terms)
	case negate:
		return e.multiply(n, polynomial{{"", -1}}, e.expand(n.children[0]))
	case invert:
		if p := e.expand(n.children[0]); len(p) == 1 && p[0].atoms == "" {
			return polynomial{{"", 1 / p[0].coefficient}}
		}
		return e.fail(n, "a polynomial can be divided only by a number that is not zero")
	default:
		p := polynomial{{"", 1}}
		for _, child := range n.children {
			factor := e.expand(child)
			for i := 0; i < int(n.value) || i == 0 && n.operation == product; i++ {
				p = e.multiply(n, p, factor)
			}
		}
		return p
	}
}

func (e *expander) multiply(n *node, a, b polynomial) polynomial {
	if !e.spend(n, len(a)*len(b)) {
		return nil
	}
	var terms []term
	for _, s := range a {
		for _, t := range b {
			atoms := []rune(s.atoms + t.atoms)
			slices.Sort(atoms)
			if len(atoms) > limit.Degree {
				return e.fail(n, fmt.Sprintf("a term has a degree above the limit of %d", limit.Degree))
			}
			terms = append(terms, term{string(atoms), s.coefficient * t.coefficient})
		}
	}
	return collect(terms)
}

func (e *expander) resolve(n *node) polynomial {
	if n.name == e.local && !n.timed {
		return polynomial{{string(formal), 1}}
	}
	if s := e.named[n.name]; s != nil && !n.timed {
		if s.argument != "" {
			return e.fail(n, n.name+" is a branch and needs an argument")
		}
		e.depth++
		if e.depth > limit.Nesting {
			return e.fail(n, n.name+" is defined in terms of itself")
		}
		defer func() { e.depth-- }()
		return e.expand(s.right)
	}
	if e.local != "" {
		return e.fail(n, fmt.Sprintf("a branch of %s cannot depend on %v", e.local, n.sample))
	}
	k := e.index[n.shifted(e.shift)]
	return collect([]term{{string(rune(firstArgument + k)), 1}, {"", e.center[k]}})
}

func (e *expander) call(n *node) polynomial {
	s := e.named[n.name]
	if s == nil || s.argument == "" || e.local != "" {
		return e.fail(n, fmt.Sprintf("%s(…) is not defined here; a model holds polynomials, signals such as y(k-1), "+
			"and branches such as g(z) = z^3", n.name))
	}
	argument := e.expand(n.children[0])
	i := slices.IndexFunc(e.uses, func(u use) bool { return u.statement == s && slices.Equal(u.argument, argument) })
	if i < 0 {
		i, e.uses = len(e.uses), append(e.uses, use{s, argument})
		if i == limit.Branches {
			return e.fail(n, fmt.Sprintf("there are more branches than the limit of %d", limit.Branches))
		}
	}
	return polynomial{{string(rune(firstBranch + i)), 1}}
}
