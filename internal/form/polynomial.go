package form

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/model"
)

type polynomial struct{ *model.Polynomial }

func (f polynomial) number(j, t int) Parameter {
	return Parameter{At(Monomial, j, t), &f.Coefficients[j][t], j, monomial.Degree(f.Exponents[t]) > 1}
}

func (f polynomial) Numbers() []Parameter {
	all := make([]Parameter, 0, len(f.Coefficients)*len(f.Exponents))
	for j, row := range f.Coefficients {
		for t := range row {
			all = append(all, f.number(j, t))
		}
	}
	return all
}

func (f polynomial) Slope(j, k int) Parameter {
	t := slices.IndexFunc(f.Exponents, func(e []int) bool { return e[k] == 1 && monomial.Degree(e) == 1 })
	if t < 0 {
		return Parameter{}
	}
	return f.number(j, t)
}

func (f polynomial) Center() []float64 { return f.Polynomial.Center }

func (f polynomial) ScaleArgument(k int, factor float64) {
	for _, row := range f.Coefficients {
		for t, e := range f.Exponents {
			row[t] *= math.Pow(factor, float64(e[k]))
		}
	}
}

func (f polynomial) ScaleNonlinear(factor float64) {
	for _, p := range f.Numbers() {
		if p.Nonlinear {
			*p.Value *= factor
		}
	}
}

func (polynomial) Bends() [][]Sum { return nil }

func (f polynomial) holdDirect(states int, held Mask) {
	for _, p := range f.Numbers() {
		if p.Result >= states && monomial.Degree(f.Exponents[p.Column][states:]) > 0 {
			held[p.Name] = true
		}
	}
}

// Unscaled returns the same function with its scale folded into new coefficients.
func Unscaled(f *model.Polynomial) *model.Polynomial {
	plain := &model.Polynomial{Exponents: f.Exponents, Coefficients: linalg.Clone(f.Coefficients), Center: f.Center}
	for k, scale := range f.Scale {
		polynomial{plain}.ScaleArgument(k, 1/scale)
	}
	return plain
}

// monomials computes the terms of a polynomial, each in a slot.
type monomials struct {
	polynomial
	plan  *monomial.Plan
	slots []float64
	units []float64 // what the scale makes of each term
}

func (f polynomial) monomials(differentiated []int) monomials {
	in, _ := f.Dims()
	plan := monomial.NewPlan(in, f.Exponents, differentiated)
	ones := [][]float64{slices.Repeat([]float64{1}, len(f.Exponents))}
	units := Unscaled(&model.Polynomial{Exponents: f.Exponents, Coefficients: ones, Scale: f.Scale}).Coefficients[0]
	return monomials{f, plan, kernel.Scratch(plan.Slots), units}
}

func (m *monomials) Arguments() []float64 { return m.slots[1:][:len(m.Exponents[0])] }

// manyResults is the count from which one product with a matrix beats a dot product for each.
const manyResults = 5

type polynomialValues struct {
	monomials
	rows   [][]float64 // by result and slot
	matrix kernel.Matrix
	padded []float64
}

func (f polynomial) Evaluator() Evaluator {
	e, out := &polynomialValues{monomials: f.monomials(nil)}, len(f.Coefficients)
	e.rows = linalg.Zeros(out, len(e.slots))
	if out >= manyResults {
		e.matrix, e.padded = kernel.NewMatrix(out, len(e.slots)), kernel.Scratch(kernel.Pad(out))
	}
	return e
}

func (e *polynomialValues) Reload() {
	for j, row := range e.rows {
		clear(row)
		for t, slot := range e.plan.Terms {
			row[slot] += e.Coefficients[j][t] * e.units[t]
			if e.padded != nil {
				e.matrix.Set(j, slot, row[slot])
			}
		}
	}
	e.matrix.SkipZeros()
}

func (e *polynomialValues) Eval(q []float64) {
	e.plan.Eval(e.slots)
	if e.padded != nil {
		e.matrix.MulVec(e.padded, e.slots)
		copy(q, e.padded)
		return
	}
	for j, row := range e.rows {
		q[j] = floats.Dot(row, e.slots)
	}
}

// polynomialSlopes has a node for each result, and its slots as the table.
type polynomialSlopes struct {
	monomials
	slopeTable
	fedBack []int
}

func (f polynomial) Differentiator(free []Parameter, fedBack []int) Differentiator {
	d, live := &polynomialSlopes{monomials: f.monomials(fedBack), fedBack: fedBack}, liveness(free)
	sources, slots := make([][]int, len(f.Coefficients)), 0
	for _, derivative := range d.plan.Derivatives {
		slots = max(slots, derivative.Slot+1)
		k := fedBack[derivative.Variable]
		for j, row := range f.Coefficients {
			if !slices.Contains(sources[j], k) && live(At(Monomial, j, derivative.Term), row[derivative.Term]) {
				sources[j] = append(sources[j], k)
			}
		}
	}
	d.slopeTable = newSlopeTable(sources, slots)
	return d
}

func (d *polynomialSlopes) Reload() {
	d.matrix.Zero()
	for _, derivative := range d.plan.Derivatives {
		factor := derivative.Factor * d.units[derivative.Term]
		for j, node := range d.nodes {
			if s := slices.Index(node.Sources, d.fedBack[derivative.Variable]); s >= 0 {
				d.matrix.Add(d.first[j]+s, derivative.Slot, factor*d.Coefficients[j][derivative.Term])
			}
		}
	}
}

func (d *polynomialSlopes) Update() {
	d.plan.Eval(d.slots)
	d.matrix.MulVec(d.slopes, d.slots)
}

func (d *polynomialSlopes) Table() []float64      { return d.slots }
func (d *polynomialSlopes) Entry(p Parameter) int { return d.plan.Terms[p.Column] }

func (d *polynomialSlopes) Weight(node int, p Parameter) float64 {
	if node != p.Result {
		return 0
	}
	return d.units[p.Column]
}
