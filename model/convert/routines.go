package convert

import (
	"fmt"
	"slices"
)

// routine is a pure function of x and u. Its results start as zeros.
type routine struct {
	// Name is its name in C, Python and MATLAB, and GoName that in Go.
	Name, GoName string
	About        string
	Results      []result
	Body         []statement
}

// result is a vector, or a matrix with Columns.
type result struct {
	Name          string
	Rows, Columns int
	Matrix        bool
}

// Size is the number of its elements.
func (r result) Size() int {
	if r.Matrix {
		return r.Rows * r.Columns
	}
	return r.Rows
}

// addRoutines adds x⁺ = f(x, u), y = h(x, u) and their Jacobians.
func (p *program) addRoutines(outputs []place) {
	next, y := result{Name: "next", Rows: p.Memory}, result{Name: "y", Rows: p.Outputs}
	a, b := result{"A", p.Memory, p.Memory, true}, result{"B", p.Memory, p.Inputs, true}
	c, d := result{"C", p.Outputs, p.Memory, true}, result{"D", p.Outputs, p.Inputs, true}
	p.Routines = []routine{
		{"f", "F", "the next state", []result{next}, p.values(next, p.next)},
		{"h", "H", "the outputs", []result{y}, p.values(y, outputs)},
		{"f_jacobian", "FJacobian", "the derivatives of the next state in x and in u", []result{a, b},
			p.slopes(a, b, p.next)},
		{"h_jacobian", "HJacobian", "the derivatives of the outputs in x and in u", []result{c, d},
			p.slopes(c, d, outputs)},
	}
}

func (p *program) values(r result, sources []place) []statement {
	return needed(slices.Concat(p.locals, p.assign(r.Name, sources)))
}

func (p *program) assign(array string, sources []place) (statements []statement) {
	for i, source := range sources {
		statements = append(statements, statement{Left: p.element(array, i), Right: p.read(source)})
	}
	return statements
}

func (p *program) slopes(ofState, ofInput result, sources []place) []statement {
	var last []statement
	set := func(row int, by place, value string) {
		r := ofState
		if by.array == inputArray {
			r = ofInput
		}
		last = append(last, statement{Left: p.entry(r, row, by.index), Right: value})
	}
	for i, source := range sources {
		switch source.array {
		case memoryArray, inputArray:
			set(i, source, p.number(1))
		case resultArray:
			for k, by := range p.arguments {
				if slope := p.jacobian[source.index][k]; slope != "" {
					set(i, by, slope)
				}
			}
		}
	}
	return needed(slices.Concat(p.locals, last))
}

func (p *program) entry(r result, row, column int) string {
	switch p.to {
	case MATLAB:
		return fmt.Sprintf("%s(%d, %d)", r.Name, row+1, column+1)
	case Python:
		return fmt.Sprintf("%s[%d, %d]", r.Name, row, column)
	case Go:
		return fmt.Sprintf("%s[%d][%d]", r.Name, row, column)
	}
	return p.element(r.Name, row*r.Columns+column)
}
