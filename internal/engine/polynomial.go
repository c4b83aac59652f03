package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
)

type polynomial struct {
	plan         *monomial.Plan
	slots        []float64
	coefficients [][]float64 // by result and slot

	slopes   kernel.Matrix // from the slots to the Jacobian
	jacobian []float64
	runs     [][]run
}

// Unscaled returns the same function with its scale folded into new coefficients.
func Unscaled(f *model.Polynomial) *model.Polynomial {
	u := &model.Polynomial{Exponents: f.Exponents, Coefficients: linalg.Clone(f.Coefficients), Center: f.Center}
	for k, scale := range f.Scale {
		for t, e := range f.Exponents {
			for _, row := range u.Coefficients {
				row[t] /= math.Pow(scale, float64(e[k]))
			}
		}
	}
	return u
}

func compilePolynomial(f *model.Polynomial, fedBack []int, derivatives bool) *polynomial {
	if f = Unscaled(f); !derivatives {
		fedBack = nil
	}
	in, out := f.Dims()
	plan := monomial.NewPlan(in, f.Exponents, fedBack)
	c := &polynomial{plan: plan, slots: make([]float64, plan.Slots), coefficients: linalg.Zeros(out, plan.Slots)}
	for j, row := range f.Coefficients {
		for t, slot := range plan.Terms {
			c.coefficients[j][slot] += row[t]
		}
	}
	if !derivatives {
		return c
	}
	used := 0
	for _, d := range plan.Derivatives {
		used = max(used, d.Slot+1)
	}
	c.slopes, c.jacobian = kernel.NewMatrix(out*len(fedBack), used), make([]float64, kernel.Pad(out*len(fedBack)))
	for _, d := range plan.Derivatives {
		for j := range out {
			c.slopes.Set(j*len(fedBack)+d.Variable, d.Slot, d.Factor*c.coefficients[j][plan.Terms[d.Term]])
		}
	}
	var l lister
	l.polynomialInSlots(f, func(t int) int { return plan.Terms[t] })
	c.runs = l.runs
	return c
}

func (l *lister) polynomial(f *model.Polynomial) {
	l.polynomialInSlots(f, func(t int) int { return t })
}

func (l *lister) polynomialInSlots(f *model.Polynomial, slot func(term int) int) {
	l.runs = make([][]run, len(f.Coefficients))
	for j, row := range f.Coefficients {
		for t, e := range f.Exponents {
			l.addTo(j, slot(t), &row[t], monomial.Degree(e) > 1)
		}
	}
}

func (c *polynomial) eval(q []float64) {
	c.plan.Eval(c.slots)
	for j, row := range c.coefficients {
		q[j] = floats.Dot(row, c.slots)
	}
}

func (c *polynomial) derive() []float64 {
	c.plan.Eval(c.slots)
	c.slopes.MulVec(c.jacobian, c.slots)
	return c.jacobian
}

func (c *polynomial) addGradient(row []float64, j int) { addRuns(row, c.slots, c.runs[j]) }
