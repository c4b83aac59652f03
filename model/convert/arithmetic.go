package convert

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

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

// function adds the statements that set the results q1, q2 and so on, and their derivatives.
func (p *program) function(m *model.Model) {
	switch f := m.Function.(type) {
	case *model.Polynomial:
		p.polynomial(f, argumentSizes(m, f.Center))
	case *model.Decoupled:
		p.decoupled(f)
	}
}

// derivatives declares those of the next result. terms returns the coefficients and factors for one argument.
func (p *program) derivatives(terms func(argument int) ([]float64, []string)) {
	row := make([]string, len(p.arguments))
	for k := range row {
		if coefficients, factors := terms(k); floats.Norm(coefficients, 1) > 0 {
			row[k] = p.sum(local(local("dq", len(p.jacobian))+"_", k), coefficients, factors)
		}
	}
	p.jacobian = append(p.jacobian, row)
}

func (p *program) declare(name, value string) string {
	p.locals = append(p.locals, statement{name, value, true})
	return name
}

// load returns the names of the constant, which is empty, and of the centred arguments.
func (p *program) load(center, scale []float64) []string {
	names := []string{""}
	for k, at := range p.arguments {
		value := p.read(at)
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
			p.locals = append(p.locals, statement{Left: name, Right: name + text})
		}
	}
	return name
}

func (p *program) polynomial(f *model.Polynomial, sizes []float64) {
	scale, all := slices.Repeat([]float64{1}, len(sizes)), make([]int, len(sizes))
	copy(scale, f.Scale)
	floats.Div(sizes, scale)
	for k := range all {
		all[k], sizes[k] = k, math.Abs(sizes[k])
	}
	units := p.units(f.Exponents, f.Coefficients, sizes)
	floats.Mul(scale, units)
	slots, plan := p.load(f.Center, scale), monomial.NewPlan(len(all), f.Exponents, all)
	for i := 0; len(slots) < plan.Slots; i++ {
		a, b := plan.Factors(len(slots))
		slots = append(slots, p.declare(local("m", i), slots[a]+"*"+slots[b]))
	}
	terms := make([]string, len(plan.Terms))
	for t, slot := range plan.Terms {
		terms[t] = slots[slot]
	}
	for j, row := range linalg.Clone(f.Coefficients) {
		for t, c := range row {
			row[t] = inUnits(c, f.Exponents[t], units)
		}
		p.checkFloat(row)
		p.sum(local("q", j), row, terms)
		p.derivatives(func(k int) (coefficients []float64, factors []string) {
			for _, d := range plan.Derivatives {
				if d.Variable == k {
					coefficients = append(coefficients, row[d.Term]*float64(f.Exponents[d.Term][k])/scale[k])
					factors = append(factors, slots[d.Slot])
				}
			}
			return coefficients, factors
		})
	}
}

func (p *program) decoupled(f *model.Decoupled) {
	terms := p.load(f.Center, nil)
	arguments, slopes := terms[1:], []string{""}
	for i, b := range f.Branches {
		p.checkFloat(linalg.Column(f.V, i))
		z := p.sum(local("z", i), linalg.Column(f.V, i), arguments)
		value, slope := branch{Name: local("g", i)}, branch{Name: p.Name + local("_dg", i)}
		if p.to == C {
			value.Name = p.Name + "_" + value.Name
		}
		value.Pieces, slope.Pieces = p.pieces(b)
		terms = append(terms, p.declare(local("b", i), value.Name+"("+z+")"))
		slopes = append(slopes, p.declare(local("db", i), slope.Name+"("+z+")"))
		if floats.Norm(linalg.Column(f.W, i), 1) > 0 {
			p.Branches = append(p.Branches, value)
		}
		if floats.Norm(linalg.Column(f.W, i), 1)*floats.Norm(linalg.Column(f.V, i), 1) > 0 {
			p.Branches = append(p.Branches, slope)
		}
	}
	for j, w := range f.W {
		row := make([]float64, 1+len(arguments))
		if f.Offset != nil {
			row[0] = f.Offset[j]
		}
		if f.Linear != nil {
			copy(row[1:], f.Linear[j])
		}
		p.checkFloat(append(row, w...))
		p.sum(local("q", j), append(row, w...), terms)
		p.derivatives(func(k int) ([]float64, []string) {
			return append([]float64{row[1+k]}, floats.MulTo(make([]float64, len(w)), w, f.V[k])...), slopes
		})
	}
}

// pieces returns those of a branch and of its slope.
func (p *program) pieces(b model.Branch) (values, slopes []piece) {
	curve := form.Curve(b)
	c := curve.Pieces()
	powers := make([][]int, c.Order)
	for i := range powers {
		powers[i] = []int{i}
	}
	for i, origin := range c.Origins {
		coefficients := slices.Clone(c.Coef[i*c.Order:][:c.Order])
		var size float64
		if curve.Lo < curve.Hi {
			size = max(math.Abs(curve.Lo-origin), math.Abs(curve.Hi-origin))
		}
		unit := p.units(powers, [][]float64{coefficients}, []float64{size})
		rates := make([]float64, c.Order+1)
		for power, v := range coefficients {
			coefficients[power] = inUnits(v, powers[power], unit)
			rates[power] = float64(power) * coefficients[power] / unit[0]
		}
		var bound string
		if i < len(c.Breaks) {
			bound = p.number(c.Breaks[i])
		}
		p.checkFloat(coefficients)
		values = append(values, p.piece(bound, origin, unit[0], coefficients))
		slopes = append(slopes, p.piece(bound, origin, unit[0], rates[1:]))
	}
	return values, slopes
}

// piece writes a polynomial in (z − origin)/unit by Horner's rule.
func (p *program) piece(bound string, origin, unit float64, coefficients []float64) piece {
	for len(coefficients) > 1 && coefficients[len(coefficients)-1] == 0 {
		coefficients = coefficients[:len(coefficients)-1]
	}
	last := len(coefficients) - 1
	value := p.number(coefficients[last])
	for _, v := range slices.Backward(coefficients[:last]) {
		if strings.Contains(value, " ") && !strings.HasSuffix(value, "z") {
			value = "(" + value + ")"
		}
		value += "*z"
		if v != 0 {
			value += p.term(v, "")
		}
	}
	shifted := "z"
	if origin != 0 {
		shifted += p.term(-origin, "")
	}
	if unit != 1 {
		shifted = "(" + shifted + ") / " + p.number(unit)
	}
	if last == 0 || shifted == "z" {
		shifted = ""
	}
	return piece{bound, shifted, value}
}
