package convert

import (
	"math"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
)

// branch is a function of z in pieces. A piece holds where z is below its
// bound, and the last, which has none, everywhere else.
type branch struct {
	Name   string
	Pieces []piece
}

// piece has the value Value once z has been replaced by Shifted, if that is not empty.
type piece struct{ Bound, Shifted, Value string }

// function adds the statements that set the results q1, q2 and so on.
func (p *program) function(f model.Function) {
	switch f := f.(type) {
	case *model.Polynomial:
		p.polynomial(f)
	case *model.Decoupled:
		p.decoupled(f)
	}
}

func (p *program) declare(name, value string) string {
	p.Step = append(p.Step, statement{name, value, true})
	return name
}

// load returns the names of the constant, which is empty, and of the centred arguments.
func (p *program) load(center, scale []float64) []string {
	names := []string{""}
	for k, value := range p.arguments {
		if center != nil && center[k] != 0 {
			value += p.term(-center[k], "")
		}
		if scale != nil && scale[k] != 1 {
			value = "(" + value + ") / " + p.number(scale[k])
		}
		names = append(names, p.declare(local("p", k), value))
	}
	return names
}

// term writes a sign and c times a factor, which is 1 if it is empty.
func (p *program) term(c float64, factor string) string {
	sign, size := " + ", p.number(math.Abs(c))
	if c < 0 {
		sign = " - "
	}
	switch {
	case factor == "":
		return sign + size
	case math.Abs(c) == 1:
		return sign + factor
	}
	return sign + size + "*" + factor
}

// sum declares name as Σ coefficients[i]·factors[i], a few terms a statement.
func (p *program) sum(name string, coefficients []float64, factors []string) string {
	var terms []string
	for i, c := range coefficients {
		if c != 0 {
			terms = append(terms, p.term(c, factors[i]))
		}
	}
	if terms == nil {
		return p.declare(name, p.number(0))
	}
	for i, some := range slices.Collect(slices.Chunk(terms, 3)) {
		if text := strings.Join(some, ""); i == 0 {
			p.declare(name, strings.TrimPrefix(text[1:2], "+")+text[3:])
		} else {
			p.Step = append(p.Step, statement{Left: name, Right: name + text})
		}
	}
	return name
}

func (p *program) polynomial(f *model.Polynomial) {
	slots, plan := p.load(f.Center, f.Scale), monomial.NewPlan(len(p.arguments), f.Exponents, nil)
	for i := 0; len(slots) < plan.Slots; i++ {
		a, b := plan.Factors(len(slots))
		slots = append(slots, p.declare(local("m", i), slots[a]+"*"+slots[b]))
	}
	terms := make([]string, len(plan.Terms))
	for t, slot := range plan.Terms {
		terms[t] = slots[slot]
	}
	for j, row := range f.Coefficients {
		p.sum(local("q", j), row, terms)
	}
}

func (p *program) decoupled(f *model.Decoupled) {
	terms := p.load(f.Center, nil)
	arguments := terms[1:]
	for i, b := range f.Branches {
		if !slices.ContainsFunc(f.W, func(row []float64) bool { return row[i] != 0 }) {
			terms = append(terms, "")
			continue
		}
		g, z := local("g", i), p.sum(local("z", i), linalg.Column(f.V, i), arguments)
		if p.to == C {
			g = p.Name + "_" + g
		}
		p.Branches, terms = append(p.Branches, branch{g, p.pieces(b)}), append(terms, p.declare(local("b", i), g+"("+z+")"))
	}
	for j, w := range f.W {
		row := make([]float64, 1+len(arguments))
		if f.Offset != nil {
			row[0] = f.Offset[j]
		}
		if f.Linear != nil {
			copy(row[1:], f.Linear[j])
		}
		p.sum(local("q", j), append(row, w...), terms)
	}
}

func (p *program) pieces(b model.Branch) []piece {
	c := new(form.Curve(b)).Pieces()
	pieces := make([]piece, len(c.Origins))
	for i, origin := range c.Origins {
		coef := c.Coef[i*c.Order:][:c.Order]
		for len(coef) > 1 && coef[len(coef)-1] == 0 {
			coef = coef[:len(coef)-1]
		}
		value := p.number(coef[len(coef)-1])
		for _, v := range slices.Backward(coef[:len(coef)-1]) {
			if strings.Contains(value, " ") && !strings.HasSuffix(value, "z") {
				value = "(" + value + ")"
			}
			if value += "*z"; v != 0 {
				value += p.term(v, "")
			}
		}
		if pieces[i].Value = value; origin != 0 && len(coef) > 1 {
			pieces[i].Shifted = "z" + p.term(-origin, "")
		}
		if i < len(c.Breaks) {
			pieces[i].Bound = p.number(c.Breaks[i])
		}
	}
	return pieces
}
