package engine

import (
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/model"
)

type decoupled struct {
	values []float64 // 1, p, g
	p, g   []float64
	first  kernel.Matrix // from 1 and p to z and the affine part of q
	za     []float64
	pieces []curve.Pieces
	w      [][]float64

	branches []branchGradient
	h        []float64     // 1, then the slopes of the branches
	slopes   kernel.Matrix // from h to the Jacobian
	jacobian []float64
	runs     [][]run
}

// branchGradient holds the derivatives of one branch in its own parameters.
type branchGradient struct {
	curve         curve.Curve
	first         int   // number of the first parameter
	arguments     []int // those with a parameter in V
	coefficients  []int // number of each, or -1
	gradient      []float64
	basis, slopes [curve.MaxOrder]float64
}

func compileDecoupled(f *model.Decoupled, fedBack []int, derivatives bool) *decoupled {
	in, out := f.Dims()
	r := len(f.Branches)
	c := &decoupled{values: make([]float64, 1+in+r), first: kernel.NewMatrix(r+out, 1+in), za: make([]float64, kernel.Pad(r+out)), w: f.W}
	c.values[0], c.p, c.g = 1, c.values[1:][:in], c.values[1+in:]
	for j, v := range f.Offset {
		c.first.Set(r+j, 0, v)
	}
	for k, row := range f.V {
		for i, v := range row {
			c.first.Set(i, 1+k, v)
		}
		for j := range f.Linear {
			c.first.Set(r+j, 1+k, f.Linear[j][k])
		}
	}
	for _, b := range f.Branches {
		c.pieces = append(c.pieces, new(branches.Curve(b)).Pieces())
	}
	if derivatives {
		c.prepareDerivatives(f, fedBack)
	}
	return c
}

func (c *decoupled) prepareDerivatives(f *model.Decoupled, fedBack []int) {
	rows := len(f.W) * len(fedBack)
	c.h, c.slopes, c.jacobian = make([]float64, 1+len(c.g)), kernel.NewMatrix(rows, 1+len(c.g)), make([]float64, kernel.Pad(rows))
	c.h[0] = 1
	for j, w := range f.W {
		for s, k := range fedBack {
			if f.Linear != nil {
				c.slopes.Set(j*len(fedBack)+s, 0, f.Linear[j][k])
			}
			for i := range w {
				c.slopes.Set(j*len(fedBack)+s, 1+i, w[i]*f.V[k][i])
			}
		}
	}
	var l lister
	c.branches, c.runs = l.decoupled(f), l.runs
}

func (l *lister) decoupled(f *model.Decoupled) []branchGradient {
	in, out := f.Dims()
	l.runs = make([][]run, out)
	for j, w := range f.W {
		if f.Offset != nil {
			l.addTo(j, 0, &f.Offset[j], false)
		}
		for k := 0; k < in && f.Linear != nil; k++ {
			l.addTo(j, 1+k, &f.Linear[j][k], false)
		}
		// With one result, W only repeats the scale of the branches.
		for i := 0; i < len(w) && out > 1; i++ {
			l.addTo(j, 1+in+i, &w[i], false)
		}
	}
	gradients := make([]branchGradient, len(f.Branches))
	for i, branch := range f.Branches {
		b := &gradients[i]
		b.curve, b.first = branches.Curve(branch), len(l.found)
		for k, row := range f.V {
			if l.add(&row[i], false) >= 0 {
				b.arguments = append(b.arguments, k)
			}
		}
		for t := range branch.Coefficients {
			b.coefficients = append(b.coefficients, l.add(&branch.Coefficients[t], t > 1 && branch.Knots == nil))
		}
		b.gradient = make([]float64, len(l.found)-b.first)
	}
	return gradients
}

func (c *decoupled) eval(q []float64) {
	c.first.MulVec(c.za, c.values)
	g := c.g
	for i := range g {
		g[i] = c.pieces[i].Value(c.za[i])
	}
	for j, w := range c.w {
		sum := c.za[len(g)+j]
		for i, v := range w[:len(g)] {
			sum += v * g[i]
		}
		q[j] = sum
	}
}

func (c *decoupled) derive() []float64 {
	c.first.MulVec(c.za, c.values)
	for i := range c.branches {
		c.g[i], c.h[1+i] = c.branches[i].at(c.za[i], c.p)
	}
	c.slopes.MulVec(c.jacobian, c.h)
	return c.jacobian
}

// at returns the value and the slope at z = vᵀp, and sets the gradient.
func (b *branchGradient) at(z float64, p []float64) (g, h float64) {
	first, n := b.curve.Basis(&b.basis, &b.slopes, z)
	if b.curve.Knots != nil {
		clear(b.gradient)
	}
	for t, coef := range b.curve.Coef[first:][:n] {
		g += coef * b.basis[t]
		h += coef * b.slopes[t]
		if at := b.coefficients[first+t]; at >= 0 {
			b.gradient[at-b.first] = b.basis[t]
		}
	}
	for i, k := range b.arguments {
		b.gradient[i] = h * p[k]
	}
	return g, h
}

func (c *decoupled) addGradient(row []float64, j int) {
	addRuns(row, c.values, c.runs[j])
	for i, w := range c.w[j] {
		b := &c.branches[i]
		floats.AddScaled(row[b.first:][:len(b.gradient)], w, b.gradient)
	}
}
