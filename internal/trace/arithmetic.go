package trace

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/layer"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// values returns the numbers of a tensor that may not depend on the inputs.
func values(x tensor, what string) []float64 {
	if !x.isConstant() {
		refuse("its %s depends on the inputs, and has to be constant", what)
	}
	numbers := make([]float64, len(x.elements))
	for i, e := range x.elements {
		numbers[i] = e.value
	}
	return numbers
}

// broadcast brings two tensors to one shape, by NumPy's rules.
func (t *Tracer) broadcast(a, b tensor) (tensor, tensor) {
	rank := max(len(a.shape), len(b.shape))
	pad := func(shape []int) []int { return append(slices.Repeat([]int{1}, rank-len(shape)), shape...) }
	shape := pad(a.shape)
	for axis, n := range pad(b.shape) {
		if shape[axis] == 1 {
			shape[axis] = n
		} else if n != 1 && n != shape[axis] {
			refuse("the shapes %d and %d do not go together", a.shape, b.shape)
		}
	}
	spread := func(x tensor) tensor {
		x.shape = pad(x.shape)
		return t.gather(x, shape, func(index []int) {
			for axis, n := range x.shape {
				index[axis] %= n
			}
		})
	}
	return spread(a), spread(b)
}

func (t *Tracer) add(a, b tensor) tensor {
	a, b = t.broadcast(a, b)
	if a.isConstant() {
		a, b = b, a
	}
	switch {
	case a.isConstant():
		return t.fill(a.shape, func(i int) element {
			return element{layer: noLayer, value: a.elements[i].value + b.elements[i].value}
		})
	case b.isConstant():
		return t.scaled(a, nil, values(b, "term"))
	}
	return t.addLayer(model.Layer{Operation: layer.Sum, From: []int{t.layerOf(a), t.layerOf(b)}}, a.shape)
}

func (t *Tracer) multiply(a, b tensor) tensor {
	a, b = t.broadcast(a, b)
	if a.isConstant() {
		a, b = b, a
	}
	switch {
	case a.isConstant():
		return t.fill(a.shape, func(i int) element {
			return element{layer: noLayer, value: a.elements[i].value * b.elements[i].value}
		})
	case b.isConstant():
		return t.scaled(a, values(b, "factor"), nil)
	}
	return t.addLayer(model.Layer{Operation: layer.Product, From: []int{t.layerOf(a), t.layerOf(b)}}, a.shape)
}

func (t *Tracer) times(x tensor, factor float64) tensor {
	if factor == 1 {
		return x
	}
	return t.multiply(x, scalar(factor))
}

func (t *Tracer) plus(x tensor, term float64) tensor { return t.add(x, scalar(term)) }
func (t *Tracer) subtract(a, b tensor) tensor        { return t.add(a, t.times(b, -1)) }
func (t *Tracer) larger(a, b tensor) tensor          { return t.add(b, t.activate("relu", t.subtract(a, b), 0)) }
func (t *Tracer) smaller(a, b tensor) tensor {
	return t.subtract(b, t.activate("relu", t.subtract(b, a), 0))
}

// divide divides constants directly, so that the arithmetic on shapes stays exact.
func (t *Tracer) divide(a, b tensor) tensor {
	if !a.isConstant() || !b.isConstant() {
		return t.multiply(a, t.activate("power", b, -1))
	}
	a, b = t.broadcast(a, b)
	return t.fill(a.shape, func(i int) element {
		return element{layer: noLayer, value: a.elements[i].value / b.elements[i].value}
	})
}

func (t *Tracer) activate(name string, x tensor, alpha float64) tensor {
	if !x.isConstant() {
		return t.addLayer(model.Layer{Operation: name, From: []int{t.layerOf(x)}, Alpha: alpha}, x.shape)
	}
	return t.fill(x.shape, func(i int) element {
		value, _ := layer.Activations[name](x.elements[i].value, alpha)
		return element{layer: noLayer, value: value}
	})
}

// clip holds a tensor between two constants.
func (t *Tracer) clip(x tensor, lo, hi float64) tensor {
	const unbounded = 1e30 // exporters write the largest float for none
	if hi < unbounded {
		x = t.subtract(x, t.activate("relu", t.plus(x, -hi), 0))
	}
	if lo > -unbounded {
		x = t.add(x, t.activate("relu", t.subtract(scalar(lo), x), 0))
	}
	return x
}

// matMul multiplies a tensor by a constant matrix, from either side.
func (t *Tracer) matMul(a, b tensor) tensor {
	if len(a.shape) == 0 || len(b.shape) == 0 {
		refuse("it multiplies a scalar as a matrix")
	}
	inner, columns, shape := a.shape[len(a.shape)-1], 1, slices.Clone(a.shape[:len(a.shape)-1])
	if len(b.shape) > 1 {
		columns = b.shape[len(b.shape)-1]
		shape = append(shape, columns)
	}
	if inner == 0 || len(b.elements) != inner*columns || len(b.shape) > 1 && b.shape[len(b.shape)-2] != inner {
		refuse("the shapes %d and %d do not go together", a.shape, b.shape)
	}
	x, weights, fromRight := a, b, b.isConstant()
	if !fromRight {
		x, weights = b, a
	}
	numbers, rows := values(weights, "matrix of weights"), t.spend(shape...)
	t.spend(rows, len(x.elements))
	l := model.Layer{Operation: layer.Dense, Weights: linalg.Zeros(rows, len(x.elements))}
	for i, row := range l.Weights {
		for k := range inner {
			inA, inB := i/columns*inner+k, k*columns+i%columns
			if fromRight {
				row[inA] = numbers[inB]
			} else {
				row[inB] = numbers[inA]
			}
		}
	}
	if x.isConstant() {
		given := values(x, "")
		return t.fill(shape, func(i int) element {
			return element{layer: noLayer, value: floats.Dot(l.Weights[i], given)}
		})
	}
	l.From = []int{t.layerOf(x)}
	return t.addLayer(l, shape)
}
