package equation

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/model"
)

// statement defines a result of the function, a name for an expression, or a branch.
type statement struct {
	sample
	line  int
	right *node // nil for a spline
	// argument is the name of a branch's variable, and empty in any other statement.
	argument string
	branch   model.Branch
}

// document is the parsed text. Its model holds the properties that were stated.
type document struct {
	model      model.Model
	statements []*statement
}

// property matches the lines that model.Text writes above the equations.
var property = regexp.MustCompile(`^\s*(kind|function|parameters|poles|mode|bounded|rounded|inputs|outputs|sample time|(?:input|output|state) ranges):`)

// Read returns the model that text describes.
func Read(text string) (*model.Model, error) {
	var d document
	var open [][]Token // a line without = goes on from the one before
	for i, line := range strings.Split(text, "\n") {
		var tokens []Token
		var err error
		if m := property.FindStringSubmatch(line); m != nil {
			err = d.setProperty(m[1], line[len(m[0]):], i+1)
		} else {
			tokens, err = Lex(line, i+1)
		}
		switch {
		case err != nil:
			return nil, err
		case len(tokens) == 0:
		case slices.ContainsFunc(tokens, func(t Token) bool { return t.Is("=") }) || open == nil:
			open = append(open, tokens)
		default:
			open[len(open)-1] = append(open[len(open)-1], tokens...)
		}
	}
	if open == nil {
		return nil, errors.New("it holds no equation")
	}
	for _, tokens := range open {
		p := parser{tokens: tokens}
		for len(p.tokens) > 0 {
			d.statements = append(d.statements, p.statement())
		}
		if p.err != nil {
			return nil, p.err
		}
	}
	if err := limit.Check("the number of equations", len(d.statements), 4*limit.Arguments); err != nil {
		return nil, err
	}
	return d.build()
}

func (d *document) setProperty(key, text string, line int) error {
	m := &d.model
	names := map[string]*[]string{"inputs": &m.Inputs, "outputs": &m.Outputs}[key]
	ranges := map[string]*[]model.Range{"input ranges": &m.InputRange, "output ranges": &m.OutputRange,
		"state ranges": &m.StateRange}[key]
	if key == "function" && strings.HasPrefix(strings.TrimSpace(text), "network") {
		return fmt.Errorf("line %d: this is the outline of a network, without its weights; use its model file", line)
	}
	if key == "kind" {
		m.Kind = model.Kind(strings.TrimSpace(text))
	}
	if names == nil && ranges == nil && key != "sample time" {
		return nil // it follows from the equations
	}
	tokens, err := Lex(text, line)
	p := parser{tokens: tokens, line: line, err: err}
	for more := true; more; more = p.accept(",") {
		switch {
		case names != nil:
			*names = append(*names, p.name())
		case ranges != nil:
			*ranges = append(*ranges, p.span())
		default:
			m.SampleTime = p.number()
			p.expect("s")
		}
	}
	if len(p.tokens) > 0 {
		p.fail("a comma")
	}
	return p.err
}

func (p *parser) span() model.Range {
	p.expect("[")
	lo := p.number()
	p.expect(",")
	hi := p.number()
	p.expect("]")
	return model.Range{Lo: lo, Hi: hi}
}

func (p *parser) statement() *statement {
	s := &statement{line: p.at(0).Line, sample: p.sample()}
	if !s.timed && p.accept("(") {
		s.argument, s.branch.Basis = p.name(), model.BasisPolynomial
		p.expect(")")
	}
	p.expect("=")
	if s.argument != "" && p.accept("spline") {
		s.branch.Basis = model.BasisSpline
	} else {
		s.right = p.sum()
	}
	for s.argument != "" && p.accept(",") {
		p.branchProperty(&s.branch)
	}
	if !p.accept(";") && len(p.tokens) > 0 {
		p.fail("+, -, * or the end of the equation")
	}
	return s
}

func (p *parser) branchProperty(b *model.Branch) {
	switch spline := b.Basis == model.BasisSpline; {
	case p.accept("range"):
		b.Range = new(p.span())
	case p.accept("outside"):
		b.Outside = model.Outside(p.name())
	case spline && p.accept("degree"):
		b.Degree = p.whole(limit.Degree)
	case spline && p.accept("knots"):
		b.Knots = p.list()
	case spline && p.accept("coefficients"):
		b.Coefficients = p.list()
	default:
		p.fail("range or outside, or a spline's degree, knots or coefficients")
	}
}

func (s sample) String() string {
	switch {
	case !s.timed:
		return s.name
	case s.offset == 0:
		return s.name + "(k)"
	}
	return fmt.Sprintf("%s(k%+d)", s.name, s.offset)
}
