package engine

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
)

// direction is a move of some numbers of a function.
type direction []struct {
	number *float64
	by     float64
}

func (d *direction) add(number *float64, by float64) {
	*d = append(*d, direction{{number, by}}...)
}

// gauge holds still what can change without changing the model: the basis of the
// states, and the scales of V and W. A ridge would otherwise be escaped that way.
func gauge(m *model.Model, curvature []float64) []penalty {
	numbers := map[*float64]int{}
	for i, v := range parameters(m.Function) {
		numbers[v.value] = i
	}
	var penalties []penalty
	for _, d := range freedoms(m) {
		var p penalty
		var norm float64
		for _, move := range d {
			if i, ok := numbers[move.number]; ok {
				p.index, p.weights = append(p.index, i), append(p.weights, curvature[i]*move.by)
				p.target, norm = p.target+curvature[i]*move.by**move.number, norm+curvature[i]*move.by*move.by
			}
		}
		if norm > 1e-100 {
			for i := range p.weights {
				p.weights[i] /= math.Sqrt(norm)
			}
			p.target /= math.Sqrt(norm)
			penalties = append(penalties, p)
		}
	}
	return penalties
}

func freedoms(m *model.Model) []direction {
	var all []direction
	switch f := m.Function.(type) {
	case *model.Decoupled:
		for i := range f.Branches {
			for _, rows := range [][][]float64{f.V, f.W} {
				var d direction
				for _, row := range rows {
					d.add(&row[i], row[i])
				}
				all = append(all, d)
			}
		}
	case *model.Polynomial:
		for a := range m.States {
			for b := range m.States {
				all = append(all, shear(f, a, b))
			}
		}
	}
	return all
}

// shear returns how the linear terms move as a little of state b is added to state a.
func shear(f *model.Polynomial, a, b int) direction {
	linear := func(variable int) int {
		return slices.IndexFunc(f.Exponents, func(e []int) bool { return e[variable] == 1 && monomial.Degree(e) == 1 })
	}
	var d direction
	from, to := linear(a), linear(b)
	for j, row := range f.Coefficients {
		for t, e := range f.Exponents {
			var by float64
			if j == a && monomial.Degree(e) == 1 {
				by = f.Coefficients[b][t]
			}
			if t == to && from >= 0 {
				by -= row[from]
			}
			if by != 0 {
				d.add(&row[t], by)
			}
		}
	}
	return d
}
