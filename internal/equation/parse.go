package equation

import (
	"fmt"
	"math"

	"github.com/fcpd-go/fcpd/internal/limit"
)

// operation is what a node of an expression does with its children.
type operation int

const (
	constant  operation = iota
	reference           // to a signal or a definition
	call                // of a branch
	sum
	product
	negate
	invert
	power
)

// sample is a name, with its offset from k if it has a time index.
type sample struct {
	name   string
	timed  bool
	offset int
}

type node struct {
	operation
	sample           // of a reference or a call
	value    float64 // of a constant or an exponent
	children []*node
	line     int
}

// parser reads one statement. After an error it stands at the end.
type parser struct {
	tokens      []Token
	line, depth int
	err         error
}

func (p *parser) at(i int) Token {
	if i < len(p.tokens) {
		return p.tokens[i]
	}
	return Token{Line: p.line}
}

func (p *parser) next() Token {
	t := p.at(0)
	p.tokens, p.line = p.tokens[min(1, len(p.tokens)):], t.Line
	return t
}

func (p *parser) accept(text string) bool {
	found := p.at(0).Is(text)
	if found {
		p.next()
	}
	return found
}

// fail reports that the next token is not what was wanted.
func (p *parser) fail(wanted string) {
	t, found := p.at(0), "the end"
	if t.Class != End {
		found = fmt.Sprintf("%.40q", t.Text)
	}
	p.tokens = nil
	if p.err == nil {
		p.err = fmt.Errorf("line %d: expected %s, but found %s", t.Line, wanted, found)
	}
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.fail(fmt.Sprintf("%q", text))
	}
}

func (p *parser) name() string {
	if !p.at(0).isName() {
		p.fail("a name")
	}
	return p.next().Text
}

func (p *parser) number() float64 {
	sign := 1.0
	if p.accept("-") {
		sign = -1
	}
	if p.at(0).Class != Number {
		p.fail("a number")
	}
	return sign * p.next().value
}

func (p *parser) whole(most int) int {
	if t := p.at(0); t.Class != Number || t.value != math.Trunc(t.value) || t.value > float64(most) {
		p.fail(fmt.Sprintf("a whole number from 0 to %d", most))
	}
	return int(p.next().value)
}

func (p *parser) list() []float64 {
	p.expect("[")
	x := []float64{p.number()}
	for p.accept(",") {
		x = append(x, p.number())
	}
	p.expect("]")
	return x
}

func (p *parser) wrap(op operation, children ...*node) *node {
	if len(children) == 1 && (op == sum || op == product) {
		return children[0]
	}
	return &node{operation: op, children: children, line: children[0].line}
}

func (p *parser) sum() *node {
	p.depth++
	if p.depth > limit.Nesting {
		p.fail(fmt.Sprintf("at most %d levels of brackets", limit.Nesting))
		return new(node)
	}
	terms := []*node{p.product()}
	for p.at(0).Is("+") || p.at(0).Is("-") {
		terms = append(terms, p.product())
	}
	p.depth--
	return p.wrap(sum, terms...)
}

// product takes factors that stand side by side on one line, as in 2y(k-1)u(k), to be multiplied.
func (p *parser) product() *node {
	factors := []*node{p.signed()}
	for {
		switch t := p.at(0); {
		case p.accept("*"), t.Line == p.line && (t.isName() || t.Is("(")):
			factors = append(factors, p.signed())
		case p.accept("/"):
			factors = append(factors, p.wrap(invert, p.signed()))
		default:
			return p.wrap(product, factors...)
		}
	}
}

func (p *parser) signed() *node {
	negative := false
	for p.at(0).Is("+") || p.at(0).Is("-") {
		negative = negative != p.next().Is("-")
	}
	n := p.atom()
	if p.accept("^") {
		n = p.wrap(power, n)
		n.value = float64(p.whole(limit.Degree))
	}
	if negative {
		return p.wrap(negate, n)
	}
	return n
}

func (p *parser) atom() *node {
	n := &node{line: p.at(0).Line}
	switch {
	case p.at(0).Class == Number:
		n.value = p.number()
	case p.accept("("):
		n = p.sum()
		p.expect(")")
	case p.at(0).isName():
		n.operation, n.sample = reference, p.sample()
		if !n.timed && p.accept("(") {
			n.operation, n.children = call, []*node{p.sum()}
			p.expect(")")
		}
	default:
		p.fail("a number, a name or a bracket")
	}
	return n
}

// sample reads a name and its time index, such as (k-1), [n] or (t+1).
func (p *parser) sample() sample {
	s, closing := sample{name: p.name()}, ")"
	if p.at(0).Is("[") {
		closing = "]"
	} else if !p.at(0).Is("(") {
		return s
	}
	if index := p.at(1); !index.Is("k") && !index.Is("t") && !index.Is("n") {
		return s
	}
	s.timed, p.tokens = true, p.tokens[2:]
	if p.accept("-") {
		s.offset = -p.whole(limit.Lag)
	} else if p.accept("+") {
		s.offset = p.whole(limit.Lag)
	}
	p.expect(closing)
	return s
}
