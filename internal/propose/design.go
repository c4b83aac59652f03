package propose

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// design is the regression of the outputs on all monomials of the measured
// lags. It is held as a Gram matrix, so its size does not grow with the record.
type design struct {
	ctx           context.Context // whose end leaves the sums incomplete
	wiring        *model.Model
	exponents     [][]int
	plan          *monomial.Plan // its slots are the monomials, in order
	center, scale []float64      // of the regressors
	outputs       []simulator.Signal
	parts         []datasets.Experiment
	// gram has a column for each monomial, then for each output less its centre.
	gram *mat.SymDense
}

func newDesign(ctx context.Context, r *criterion.Record, regressors []model.Regressor, degree int) *design {
	d := &design{ctx: ctx, wiring: r.NewModel(model.NARX), exponents: monomial.All(len(regressors), degree),
		outputs: r.Outputs}
	d.wiring.Regressors = regressors
	d.plan = monomial.NewPlan(len(regressors), d.exponents, nil)
	names, signals := slices.Concat(r.Data.Inputs, r.Data.Outputs), slices.Concat(r.Inputs, r.Outputs)
	for _, g := range regressors {
		s := signals[slices.Index(names, g.Signal)]
		d.center = append(d.center, s.Center())
		d.scale = append(d.scale, s.Std)
	}
	return d.on(r)
}

// on returns the design for the fitted rows of a record.
func (d *design) on(r *criterion.Record) *design {
	const partRows, smallGram, smallSums = 8192, 500, 8
	d = new(*d)
	d.parts = nil
	for i := range r.Data.Experiments {
		e := r.Fitted(i)
		for from := 0; from+d.wiring.MaxLag() < e.Len(); from += partRows {
			d.parts = append(d.parts, e.Slice(from, min(from+partRows+d.wiring.MaxLag(), e.Len())))
		}
	}
	// A fixed number of sums keeps the result the same on any number of threads.
	n, sums := len(d.exponents)+len(d.outputs), 2
	if n < smallGram {
		sums = smallSums
	}
	grams := parallel.Map(min(sums, len(d.parts)), func(i int) *mat.SymDense {
		gram := kernel.NewGram(n)
		for ; i < len(d.parts); i += sums {
			d.rows(&d.parts[i], func(row []float64) { gram.Add(row, 1) })
		}
		return gram.Sum()
	})
	d.gram = grams[0]
	for _, gram := range grams[1:] {
		d.gram.AddSym(d.gram, gram)
	}
	return d
}

func (d *design) rows(e *datasets.Experiment, visit func(row []float64)) {
	t, row := simulator.Measured(d.wiring, e), make([]float64, kernel.Pad(len(d.exponents)+len(d.outputs)))
	centers := make([]float64, len(d.outputs))
	for j, s := range d.outputs {
		centers[j] = s.Center()
	}
	for k := t.Start; k < t.Len && d.ctx.Err() == nil; k++ {
		for i, v := range t.Arguments(row[1:], k) {
			row[1+i] = (v - d.center[i]) / d.scale[i]
		}
		d.plan.Eval(row)
		for j, y := range e.Y {
			row[len(d.exponents)+j] = y[k] - centers[j]
		}
		visit(row)
	}
}

// structure lists the terms of each output, and the ridge that they are fitted with.
type structure struct {
	terms [][]int
	ridge float64
}

// solve returns the least-squares model. A Gram matrix squares the condition
// number, so each of corrections passes over the data wins digits back.
func (d *design) solve(s structure, corrections int) tune.Candidate {
	all := len(d.exponents)
	coefficients := linalg.Zeros(len(s.terms), all)
	for j, terms := range s.terms {
		a, shift, gradient := mat.NewSymDense(len(terms), nil), make([]float64, len(terms)), mat.Col(nil, all+j,
			d.gram)[:all]
		a.SubsetSym(d.gram, terms)
		for i, t := range terms {
			if t > len(d.center) {
				shift[i] = s.ridge * a.At(i, i)
				a.SetSym(i, i, a.At(i, i)+shift[i])
			}
		}
		var solver linalg.Cholesky
		for pass := 0; pass <= corrections && (pass > 0 || solver.Regularize(a, 1e-14)); pass++ {
			if pass > 0 {
				d.gradient(gradient, coefficients[j], j)
			}
			step := make([]float64, len(terms))
			for i, t := range terms {
				step[i] = gradient[t] - shift[i]*coefficients[j][t]
			}
			solver.Solve(step, step)
			for i, t := range terms {
				coefficients[j][t] += step[i]
			}
		}
	}
	return d.model(coefficients, s.terms)
}

// gradient sets dst to Xᵀ(y − X·coefficients) for output j.
func (d *design) gradient(dst, coefficients []float64, j int) {
	clear(dst)
	for i := range d.parts {
		d.rows(&d.parts[i], func(row []float64) {
			floats.AddScaled(dst, row[len(dst)+j]-floats.Dot(row[:len(dst)], coefficients), row[:len(dst)])
		})
	}
}

// model returns the polynomial in the user's units, with the listed terms only.
func (d *design) model(coefficients [][]float64, terms [][]int) tune.Candidate {
	f := &model.Polynomial{Coefficients: make([][]float64, len(terms)), Center: d.center, Scale: d.scale}
	if !slices.ContainsFunc(d.center, func(c float64) bool { return c != 0 }) {
		f.Center = nil
	}
	used, held := slices.Concat(terms...), form.Mask{}
	for j, s := range d.outputs {
		coefficients[j][0] += s.Center()
		if s.Center() != 0 {
			used = append(used, 0)
		}
	}
	for _, t := range slices.Compact(slices.Sorted(slices.Values(used))) {
		f.Exponents = append(f.Exponents, d.exponents[t])
		for j, row := range coefficients {
			if row[t] == 0 && !slices.Contains(terms[j], t) {
				held[form.At(form.Monomial, j, len(f.Coefficients[j]))] = true
			}
			f.Coefficients[j] = append(f.Coefficients[j], row[t])
		}
	}
	m := *d.wiring
	m.Function = form.Unscaled(f)
	return tune.Candidate{Model: &m, Held: held}
}

// leading returns the first n terms for every output.
func (d *design) leading(n int) [][]int {
	return slices.Repeat([][]int{series.Integers(0, n)}, len(d.outputs))
}

// around returns a model with the linear terms of linear, and the other listed terms at zero.
func (d *design) around(linear *model.Model, terms [][]int) tune.Candidate {
	coefficients := linalg.Zeros(len(terms), len(d.exponents))
	for j, row := range linear.Function.(*model.Polynomial).Coefficients {
		coefficients[j][0] = row[0] - d.outputs[j].Center()
		floats.MulTo(coefficients[j][1:len(row)], row[1:], d.scale)
	}
	terms = slices.Clone(terms)
	for j, own := range d.leading(len(d.center) + 1) {
		terms[j] = slices.Concat(own, terms[j])
	}
	return d.model(coefficients, terms)
}
