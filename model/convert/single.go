package convert

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// A single-precision sum needs a coefficient above leastFloat, or its digits are lost.
	leastFloat = 1e-32
	// safeBits is the power of two that a monomial may reach without being scaled.
	safeBits = 20
)

// units returns a power of two for each variable of some polynomials. In single precision the variables
// are divided by it, which is exact, so that neither a power nor its coefficient leaves the range of a float.
// A size that is zero is unknown, and is then taken where the terms of each polynomial are most alike.
func (p *program) units(exponents [][]int, coefficients [][]float64, sizes []float64) []float64 {
	units := slices.Repeat([]float64{1}, len(sizes))
	if !p.Float {
		return units
	}
	var alike []float64
	if slices.Contains(sizes, 0) {
		alike = balance(exponents, coefficients, len(sizes))
	}
	degree := 0
	for _, term := range exponents {
		degree = max(degree, monomial.Degree(term))
	}
	for k, size := range sizes {
		bits := math.Log2(size)
		if size == 0 {
			bits = alike[k]
		}
		if degree > 1 && math.Abs(bits)*float64(degree) > safeBits {
			units[k] = math.Exp2(math.Round(max(-100, min(bits, 100))))
		}
	}
	return units
}

// balance returns the log₂ of the variables at which the logarithms of each polynomial's terms differ least.
func balance(exponents [][]int, coefficients [][]float64, variables int) []float64 {
	const pull = 1e-3 // toward 1, for variables and polynomials that nothing else decides
	unknowns := variables + len(coefficients)
	rows := linalg.Rows(linalg.Identity(unknowns))
	for _, row := range rows {
		floats.Scale(pull, row)
	}
	target := make([]float64, unknowns)
	for j, polynomial := range coefficients {
		for t, c := range polynomial {
			if c == 0 {
				continue
			}
			row := linalg.Unit(unknowns, variables+j)
			for k, e := range exponents[t] {
				row[k] = float64(e)
			}
			rows, target = append(rows, row), append(target, -math.Log2(math.Abs(c)))
		}
	}
	solution, _ := linalg.LeastSquares(linalg.Transpose(rows), target, nil)
	return solution[:variables]
}

// inUnits returns the coefficient of a monomial whose variables have been divided by units.
func inUnits(c float64, exponents []int, units []float64) float64 {
	for k, e := range exponents {
		for range e {
			c *= units[k]
		}
	}
	return c
}

// checkFloat refuses a sum whose coefficients are all too small for single precision.
func (p *program) checkFloat(coefficients []float64) {
	if size := floats.Norm(coefficients, math.Inf(1)); p.Float && 0 < size && size < leastFloat {
		p.err = fmt.Errorf("the model holds the number %g, which does not fit 32 bits; "+
			"export it in double precision, or fit it in other units", size)
	}
}

// argumentSizes returns how far each argument of the function goes from a centre, or zero if that is unknown.
func argumentSizes(m *model.Model, center []float64) []float64 {
	ranges := map[string]model.Range{}
	for _, group := range []struct {
		names  []string
		ranges []model.Range
	}{{m.Inputs, m.InputRange}, {m.Outputs, m.OutputRange}, {m.StateNames(), m.StateRange}} {
		for i, r := range group.ranges {
			ranges[group.names[i]] = r
		}
	}
	names := slices.Concat(m.StateNames(), m.Inputs)
	if m.Kind == model.NARX {
		names = nil
		for _, r := range m.Regressors {
			names = append(names, r.Signal)
		}
	}
	sizes := make([]float64, len(names))
	copy(sizes, center)
	for k, name := range names {
		r, known := ranges[name]
		sizes[k] = max(math.Abs(r.Lo-sizes[k]), math.Abs(r.Hi-sizes[k]))
		if !known {
			sizes[k] = 0
		}
	}
	return sizes
}
