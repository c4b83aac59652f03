package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/limit"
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
	return &Polynomial{linalg.Clone(f.Exponents), linalg.Clone(f.Coefficients), slices.Clone(f.Center),
		slices.Clone(f.Scale)}
}

func (f *Polynomial) equations(p printer, m *Model) []string {
	arguments, results := m.Names()
	arguments = p.centered(arguments, f.Center)
	terms := make([]string, len(f.Exponents))
	for t, e := range f.Exponents {
		terms[t] = monomial.Text(arguments, e...)
	}
	var lines []string
	for j, row := range f.Coefficients {
		row = slices.Clone(row)
		for t, e := range f.Exponents {
			for k, scale := range f.Scale {
				row[t] /= math.Pow(scale, float64(e[k]))
			}
		}
		lines = append(lines, results[j]+" = "+p.sum(row, terms))
	}
	return lines
}

func (f *Polynomial) validate(in, out int) error {
	if len(f.Exponents) == 0 {
		return errors.New("exponents is empty; a polynomial needs a term")
	}
	if err := limit.Check("the number of terms", len(f.Exponents), limit.Terms); err != nil {
		return err
	}
	for t, e := range f.Exponents {
		switch {
		case len(e) != in:
			return fmt.Errorf("exponents[%d] has %d entries; it needs %d, one for each input of the function", t,
				len(e), in)
		case slices.Min(e) < 0:
			return fmt.Errorf("exponents[%d] holds a negative exponent", t)
		case slices.Max(e) > limit.Degree || monomial.Degree(e) > limit.Degree:
			return fmt.Errorf("exponents[%d] has a degree above the limit of %d", t, limit.Degree)
		}
	}
	if slices.Contains(f.Scale, 0) {
		return errors.New("scale holds a zero")
	}
	return cmp.Or(
		validateMatrix("coefficients", f.Coefficients, out, len(f.Exponents)),
		validateOptional("center", f.Center, in),
		validateOptional("scale", f.Scale, in),
	)
}

type polynomialFile struct {
	Type string `json:"type"`
	Polynomial
}

const typePolynomial = "polynomial"

func (f *Polynomial) encode(m *Model) ([]byte, error) {
	return encode(m, polynomialFile{typePolynomial, *f})
}

func decodePolynomial(data []byte, m *Model) error {
	f, err := decode[polynomialFile](data, m)
	m.Function = &f.Polynomial
	return err
}

func (f *Polynomial) describe() string { return fmt.Sprintf("polynomial of degree %d", f.Degree()) }

func (f *Polynomial) linearPart() *mat.Dense { return jacobianAt(f, f.Center) }

func (f *Polynomial) nearlyLinear() (near, hasLinearPart bool) { return f.Degree() <= 1, true }
