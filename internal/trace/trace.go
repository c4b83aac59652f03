// Package trace turns an ONNX graph into a network, by running it once on symbols.
//
// Each element of a tensor is a constant, or names a value of a layer. So the operators that only move
// elements, and all arithmetic on shapes, leave no layer behind. A batch axis has the size 1.
package trace

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/format/onnx"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/layer"
	"github.com/fcpd-go/fcpd/model"
)

// element is value number index of a layer, or the constant value.
type element struct {
	layer, index int
	value        float64
}

// noLayer is the layer of a constant.
const noLayer = -1

type tensor struct {
	shape    []int
	elements []element
}

func constant(t onnx.Tensor) tensor {
	c := tensor{t.Shape, make([]element, len(t.Values))}
	for i, v := range t.Values {
		c.elements[i] = element{layer: noLayer, value: v}
	}
	return c
}

func scalar(v float64) tensor { return constant(onnx.Tensor{Values: []float64{v}}) }

func (t tensor) isConstant() bool {
	return !slices.ContainsFunc(t.elements, func(e element) bool { return e.layer != noLayer })
}

// refusal ends a trace, from any depth of an operator.
type refusal struct{ error }

func refuse(format string, arguments ...any) { panic(refusal{fmt.Errorf(format, arguments...)}) }

// Port is an input or an output of a graph, with its number of values.
type Port struct {
	Name string
	Size int
}

// Tracer holds a graph that has been run. Its network reads the graph's inputs end to end.
type Tracer struct {
	Inputs, Outputs []Port

	network model.Network
	widths  []int
	tensors map[string]tensor
	spent   int // elements and weights so far
}

// Run traces a graph.
func Run(g *onnx.Graph) (t *Tracer, err error) {
	t = &Tracer{tensors: map[string]tensor{}}
	place := "the inputs"
	defer func() {
		if stop := recover(); stop != nil {
			r, ok := stop.(refusal)
			if !ok {
				panic(stop)
			}
			err = fmt.Errorf("%s: %w", place, r.error)
		}
	}()
	for name, c := range g.Constants {
		t.tensors[name] = constant(c)
	}
	t.addInputs(g.Inputs)
	for i, n := range g.Nodes {
		place = fmt.Sprintf("node %d, %.60q (%.40s)", i+1, cmp.Or(n.Name, strings.Join(n.Outputs, ",")), n.Operator)
		t.run(n)
	}
	place = "the outputs"
	for _, p := range g.Outputs {
		t.Outputs = append(t.Outputs, Port{p.Name, len(t.named(p.Name).elements)})
		t.tensors[p.Name] = t.ofLayer(t.layerOf(t.named(p.Name)), t.named(p.Name).shape)
	}
	return t, nil
}

// addInputs takes the first of several axes for the batch, unless the input is one column.
func (t *Tracer) addInputs(ports []onnx.Port) {
	for _, p := range ports {
		shape := slices.Clone(p.Shape)
		if column := len(shape) == 2 && shape[0] > 1 && shape[1] == 1; len(shape) > 1 && !column {
			shape[0] = 1
		}
		if slices.Contains(shape, 0) {
			refuse("the size of %.60q is left open; export the network with every axis fixed but that of the batch",
				p.Name)
		}
		input := t.fill(shape, func(i int) element { return element{index: t.network.Inputs + i} })
		t.tensors[p.Name], t.Inputs = input, append(t.Inputs, Port{p.Name, len(input.elements)})
		t.network.Inputs += len(input.elements)
	}
	t.widths = []int{t.network.Inputs}
}

// Network returns the network that gives the listed outputs end to end, and after them the first few of its arguments.
// It reads the graph's inputs in the listed order.
func (t *Tracer) Network(inputs, outputs []Port, echoed int) *model.Network {
	order, first := make([]int, t.network.Inputs), 0
	for _, p := range inputs {
		for i, e := range t.inputElements(p) {
			order[e] = first + i
		}
		first += p.Size
	}
	// Layer 1 puts the arguments in the graph's order, so every other layer moves on by one.
	n := &model.Network{Inputs: t.network.Inputs,
		Layers: []model.Layer{{Operation: layer.Scale, From: []int{0}, Index: order}}}
	for _, l := range t.network.Layers {
		l.From = slices.Clone(l.From)
		for i := range l.From {
			l.From[i]++
		}
		n.Layers = append(n.Layers, l)
	}
	last := model.Layer{Operation: layer.Scale}
	for _, p := range outputs {
		last.From = append(last.From, t.tensors[p.Name].elements[0].layer+1)
		echoed += p.Size
	}
	last.From = append(last.From, 0)
	for i := range echoed {
		last.Index = append(last.Index, i)
	}
	n.Layers = append(n.Layers, last)
	return n
}

// inputElements returns where an input lies among the graph's.
func (t *Tracer) inputElements(p Port) []int {
	var places []int
	first := 0
	for _, other := range t.Inputs {
		for i := 0; other == p && i < p.Size && len(places) < p.Size; i++ {
			places = append(places, first+i)
		}
		first += other.Size
	}
	return places
}

func (t *Tracer) named(name string) tensor {
	x, ok := t.tensors[name]
	if !ok {
		refuse("nothing before gives %.60q", name)
	}
	return x
}

// spend counts the elements of a shape against the limit, before they are allocated.
func (t *Tracer) spend(shape ...int) int {
	const mostAxes = 8
	size := 1.0
	for _, n := range shape {
		size *= float64(max(n, 1))
	}
	if len(shape) > mostAxes || float64(t.spent)+size > limit.Weights || len(shape) > 0 && slices.Min(shape) < 0 {
		refuse("a tensor of the shape %d takes the network beyond the limit of %d numbers",
			shape[:min(len(shape), mostAxes)], limit.Weights)
	}
	t.spent += int(size)
	return sizeOf(shape)
}

func sizeOf(shape []int) int {
	size := 1
	for _, n := range shape {
		size *= n
	}
	return size
}

func (t *Tracer) fill(shape []int, at func(i int) element) tensor {
	x := tensor{shape, make([]element, t.spend(shape...))}
	for i := range x.elements {
		x.elements[i] = at(i)
	}
	return x
}

func (t *Tracer) ofLayer(number int, shape []int) tensor {
	return t.fill(shape, func(i int) element { return element{layer: number, index: i} })
}

// addLayer returns the values of a new layer, in a shape.
func (t *Tracer) addLayer(l model.Layer, shape []int) tensor {
	t.network.Layers, t.widths = append(t.network.Layers, l), append(t.widths, sizeOf(shape))
	return t.ofLayer(len(t.network.Layers), shape)
}

// layerOf returns a layer that holds just the elements of a tensor.
func (t *Tracer) layerOf(x tensor) int {
	if len(x.elements) == 0 {
		refuse("a tensor is empty")
	}
	number := x.elements[0].layer
	whole := number != noLayer && t.widths[number] == len(x.elements)
	for i, e := range x.elements {
		whole = whole && e.layer == number && e.index == i
	}
	if whole {
		return number
	}
	return t.scaled(x, nil, nil).elements[0].layer
}

// scaled returns scale·x + bias, element by element, as a new layer. Nil means ones and zeros.
func (t *Tracer) scaled(x tensor, scale, bias []float64) tensor {
	l, firsts, read := model.Layer{Operation: layer.Scale, Index: make([]int, len(x.elements))}, map[int]int{}, 0
	l.Scale, l.Bias = slices.Repeat([]float64{1}, len(l.Index)), make([]float64, len(l.Index))
	copy(l.Scale, scale)
	copy(l.Bias, bias)
	for i, e := range x.elements {
		if e.layer == noLayer {
			l.Bias[i] += l.Scale[i] * e.value
			l.Scale[i], e.layer = 0, 0
		}
		if _, known := firsts[e.layer]; !known {
			firsts[e.layer], l.From = read, append(l.From, e.layer)
			read += t.widths[e.layer]
		}
		l.Index[i] = firsts[e.layer] + e.index
	}
	if !slices.ContainsFunc(l.Scale, func(v float64) bool { return v != 1 }) {
		l.Scale = nil
	}
	if floats.Norm(l.Bias, 1) == 0 {
		l.Bias = nil
	}
	return t.addLayer(l, x.shape)
}
