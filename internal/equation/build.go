package equation

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
)

func (d *document) build() (*model.Model, error) {
	w, err := newWiring(d)
	if err != nil {
		return nil, err
	}
	if len(w.center) == 0 {
		return nil, errors.New("the equations have no input; a model needs one, such as u(k)")
	}
	e := &expander{wiring: w}
	var results []polynomial
	for _, s := range w.results {
		e.shift = w.shift(s)
		results = append(results, e.expand(s.right))
	}
	var center []float64
	if slices.ContainsFunc(w.center, func(c float64) bool { return c != 0 }) {
		center = w.center
	}
	switch {
	case e.err != nil:
		err = e.err
	case e.uses == nil:
		w.model.Function, err = e.polynomial(results, center)
	default:
		w.model.Function, err = e.decoupled(results, center)
	}
	if err == nil {
		err = w.model.Validate()
	}
	if err != nil {
		return nil, err
	}
	return w.model, nil
}

func (e *expander) polynomial(results []polynomial, center []float64) (*model.Polynomial, error) {
	table := monomial.NewTable(len(results))
	for j, p := range results {
		for _, t := range p {
			exponents := make([]int, len(e.center))
			for _, atom := range t.atoms {
				exponents[atom-firstArgument]++
			}
			if err := limit.Check("the number of terms", table.Add(j, exponents, t.coefficient),
				limit.Terms); err != nil {
				return nil, err
			}
		}
	}
	f := &model.Polynomial{Center: center}
	f.Exponents, f.Coefficients = table.Sorted(len(e.center))
	return f, nil
}

func (e *expander) decoupled(results []polynomial, center []float64) (*model.Decoupled, error) {
	in, out, r := len(e.center), len(results), len(e.uses)
	f := &model.Decoupled{Center: center, Offset: make([]float64, out), W: linalg.Zeros(out, r), V: linalg.Zeros(in, r)}
	for j, p := range results {
		for _, t := range p {
			switch atoms := []rune(t.atoms); {
			case len(atoms) == 0:
				f.Offset[j] = t.coefficient
			case len(atoms) > 1:
				return nil, fmt.Errorf("line %d: beside branches, an equation can hold linear terms only",
					e.results[j].line)
			case atoms[0] >= firstBranch:
				f.W[j][atoms[0]-firstBranch] = t.coefficient
			default:
				if f.Linear == nil {
					f.Linear = linalg.Zeros(out, in)
				}
				f.Linear[j][atoms[0]-firstArgument] = t.coefficient
			}
		}
	}
	for i, u := range e.uses {
		for _, t := range u.argument {
			atoms := []rune(t.atoms)
			if len(atoms) != 1 || atoms[0] >= firstBranch {
				return nil, fmt.Errorf("line %d: the argument of %s must be a weighted sum of signals, "+
					"without a constant", u.line, u.name)
			}
			f.V[atoms[0]-firstArgument][i] = t.coefficient
		}
		f.Branches = append(f.Branches, e.branch(u.statement))
	}
	return f, e.err
}

func (e *expander) branch(s *statement) model.Branch {
	b := s.branch
	if s.right == nil {
		return b
	}
	e.local, b.Coefficients = s.argument, []float64{0}
	for _, t := range e.expand(s.right) {
		for len(b.Coefficients) <= len(t.atoms) {
			b.Coefficients = append(b.Coefficients, 0)
		}
		b.Coefficients[len(t.atoms)] = t.coefficient
	}
	return b
}
