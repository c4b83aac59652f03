package engine

import (
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/model"
)

// form is a function compiled for speed. It has working memory, so it serves one goroutine.
type form interface {
	// eval sets q to the function at the arguments.
	eval(q []float64)
	// derive returns ∂qⱼ/∂p for the fed-back arguments, by rows, and prepares addGradient.
	derive() []float64
	// addGradient adds ∂qⱼ/∂θ to row, for the parameters θ in the order of Parameters.
	addGradient(row []float64, j int)
}

// program is a wiring and a form.
type program struct {
	*wiring
	form
	model     *model.Model
	arguments []float64 // p − center, which the form reads
	center    []float64
}

// compile prepares the derivatives too if derivatives is set.
func compile(m *model.Model, derivatives bool) *program {
	p := &program{wiring: newWiring(m), model: m}
	p.center = make([]float64, len(p.taps))
	switch f := m.Function.(type) {
	case *model.Polynomial:
		c := compilePolynomial(f, p.fedBack, derivatives)
		p.form, p.arguments = c, c.slots[1:][:len(p.taps)]
		copy(p.center, f.Center)
	case *model.Decoupled:
		c := compileDecoupled(f, p.fedBack, derivatives)
		p.form, p.arguments = c, c.p
		copy(p.center, f.Center)
	}
	return p
}

// gather loads the arguments for the frame that starts at frames[at].
func (p *program) gather(frames []float64, at int) {
	arguments, center := p.arguments[:len(p.offsets)], p.center[:len(p.offsets)]
	for i, offset := range p.offsets {
		arguments[i] = frames[at+offset] - center[i]
	}
}

// parameter is a number inside a function.
type parameter struct {
	value     *float64
	nonlinear bool // a coefficient that a ridge shrinks
}

// parameters lists the numbers that tuning moves.
func parameters(f model.Function) []parameter {
	var l lister
	switch f := f.(type) {
	case *model.Polynomial:
		l.polynomial(f)
	case *model.Decoupled:
		l.decoupled(f)
	}
	return l.found
}

// lister numbers the parameters of a function. It also notes, for each result,
// from which of a form's values their gradients are copied.
type lister struct {
	found []parameter
	runs  [][]run
}

// run says that the gradients of n parameters from to on are the values from from on.
type run struct{ to, from, n int }

// add returns the number of the parameter, or -1 for a zero.
func (l *lister) add(value *float64, nonlinear bool) int {
	if *value == 0 {
		return -1
	}
	l.found = append(l.found, parameter{value, nonlinear})
	return len(l.found) - 1
}

// addTo adds a parameter of result j whose gradient is value number from.
func (l *lister) addTo(j, from int, value *float64, nonlinear bool) {
	to, runs := l.add(value, nonlinear), l.runs[j]
	switch n := len(runs); {
	case to < 0:
	case n > 0 && runs[n-1].from+runs[n-1].n == from:
		runs[n-1].n++
	default:
		l.runs[j] = append(runs, run{to, from, 1})
	}
}

func addRuns(row, values []float64, runs []run) {
	for _, r := range runs {
		if r.n == 1 {
			row[r.to] += values[r.from]
		} else {
			floats.Add(row[r.to:][:r.n], values[r.from:][:r.n])
		}
	}
}
