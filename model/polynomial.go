package model

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
)

// Polynomial is the multivariate polynomial
//
//	qⱼ = Σₜ Coefficients[j][t] · Πₖ ((pₖ − Center[k]) / Scale[k]) ^ Exponents[t][k]
type Polynomial struct {
	Exponents    [][]int     `json:"exponents"`
	Coefficients [][]float64 `json:"coefficients"`
	Center       []float64   `json:"center,omitempty"` // nil means 0
	Scale        []float64   `json:"scale,omitempty"`  // nil means 1
}

// Dims returns the lengths of p and q.
func (f *Polynomial) Dims() (in, out int) {
	if len(f.Exponents) > 0 {
		in = len(f.Exponents[0])
	}
	return in, len(f.Coefficients)
}

// Degree returns the highest degree of a term that is not zero.
func (f *Polynomial) Degree() int {
	degree := 0
	for _, row := range f.Coefficients {
		for t, c := range row {
			if c != 0 {
				degree = max(degree, monomial.Degree(f.Exponents[t]))
			}
		}
	}
	return degree
}

// Eval sets dst to f(p).
func (f *Polynomial) Eval(dst, p []float64) {
	clear(dst)
	for t, e := range f.Exponents {
		term := f.term(e, p, -1)
		for j, row := range f.Coefficients {
			dst[j] += row[t] * term
		}
	}
}

// Jacobian sets dst[j*in+k] to ∂qⱼ/∂pₖ at p.
func (f *Polynomial) Jacobian(dst, p []float64) {
	clear(dst)
	for t, e := range f.Exponents {
		for k, power := range e {
			if power == 0 {
				continue
			}
			slope := float64(power) * f.term(e, p, k) / element(f.Scale, k, 1)
			for j, row := range f.Coefficients {
				dst[j*len(e)+k] += row[t] * slope
			}
		}
	}
}

// term returns a monomial at p, with the exponent of variable lowered taken down by one.
func (f *Polynomial) term(exponents []int, p []float64, lowered int) float64 {
	product := 1.0
	for k, power := range exponents {
		if k == lowered {
			power--
		}
		for range power {
			product *= (p[k] - element(f.Center, k, 0)) / element(f.Scale, k, 1)
		}
	}
	return product
}

// Parameters counts the coefficients that are not zero.
func (f *Polynomial) Parameters() int { return countNonzero(f.Coefficients...) }

func (f *Polynomial) clone() Function {
	return &Polynomial{linalg.Clone(f.Exponents), linalg.Clone(f.Coefficients), slices.Clone(f.Center), slices.Clone(f.Scale)}
}
