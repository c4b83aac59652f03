package model

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/layer"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Network is a feed-forward graph of layers. Layer 0 is p, the others count from 1, and the last is q.
type Network struct {
	// Inputs is the length of p.
	Inputs int     `json:"inputs"`
	Layers []Layer `json:"layers"`
}

// Layer computes a vector from x, which is the earlier layers in From end to end:
//
//	dense    Weights·x + Bias
//	scale    Scale[i]·x[Index[i]] + Bias[i], where nil means 1, i and 0
//	sum      x[i] + x[n+i], for the two halves of x
//	product  x[i]·x[n+i]
//
// Any other operation acts on each element: tanh, sigmoid, softplus, erf, sin, cos, atan, exp, log,
// relu with the slope Alpha below zero, elu with the factor Alpha there, and power with the exponent Alpha.
type Layer struct {
	Operation string      `json:"operation"`
	From      []int       `json:"from"`
	Weights   [][]float64 `json:"weights,omitempty"`
	Index     []int       `json:"index,omitempty"`
	Scale     []float64   `json:"scale,omitempty"`
	Bias      []float64   `json:"bias,omitempty"`
	Alpha     float64     `json:"alpha,omitempty"`
}

// width returns the length of the layer, for an x of the given length.
func (l *Layer) width(read int) int {
	switch {
	case l.Operation == layer.Dense:
		return len(l.Weights)
	case l.Operation == layer.Sum, l.Operation == layer.Product:
		return read / 2
	case l.Index != nil:
		return len(l.Index)
	}
	return read
}

// pass is the memory of one evaluation. Each value of a layer is a row: the value, and then its derivatives in p.
type pass struct {
	columns   int
	values, x []float64
	ends      []int // of each layer in values
}

var passes = sync.Pool{New: func() any { return new(pass) }}

// run returns the rows of the last layer. They hold derivatives if there is more than one column.
func (s *pass) run(f *Network, p []float64, columns int) []float64 {
	s.columns, s.values, s.ends = columns, s.values[:0], append(s.ends[:0], 0)
	rows := s.add(len(p))
	for k, v := range p {
		rows[k*columns] = v
		if columns > 1 {
			rows[k*columns+1+k] = 1
		}
	}
	for i := range f.Layers {
		l := &f.Layers[i]
		s.x = s.x[:0]
		for _, from := range l.From {
			s.x = append(s.x, s.values[s.ends[from]:s.ends[from+1]]...)
		}
		rows = s.add(l.width(len(s.x) / columns))
		s.apply(l, rows)
	}
	return rows
}

// add appends a layer of zeros.
func (s *pass) add(width int) []float64 {
	first := len(s.values)
	s.values = slices.Grow(s.values, width*s.columns)[:first+width*s.columns]
	s.ends = append(s.ends, len(s.values))
	clear(s.values[first:])
	return s.values[first:]
}

func (s *pass) apply(l *Layer, rows []float64) {
	n, activation := s.columns, layer.Activations[l.Operation]
	x := func(i int) []float64 { return s.x[i*n:][:n] }
	for i := range len(rows) / n {
		row := rows[i*n:][:n]
		switch {
		case activation != nil:
			value, slope := activation(s.x[i*n], l.Alpha)
			for k, v := range x(i)[1:] {
				if v != 0 { // an infinite slope does nothing to what does not move
					row[1+k] = slope * v
				}
			}
			row[0] = value
		case l.Operation == layer.Dense && n == 1:
			row[0] = floats.Dot(l.Weights[i], s.x)
		case l.Operation == layer.Dense:
			for k, w := range l.Weights[i] {
				floats.AddScaled(row, w, x(k))
			}
		case l.Operation == layer.Scale && l.Index != nil:
			floats.ScaleTo(row, element(l.Scale, i, 1), x(l.Index[i]))
		case l.Operation == layer.Scale:
			floats.ScaleTo(row, element(l.Scale, i, 1), x(i))
		case l.Operation == layer.Sum:
			floats.AddTo(row, x(i), x(len(rows)/n+i))
		default:
			a, b := x(i), x(len(rows)/n+i)
			floats.AddScaled(floats.ScaleTo(row, b[0], a)[1:], a[0], b[1:])
		}
		row[0] += element(l.Bias, i, 0)
	}
}

// Dims returns the lengths of p and q.
func (f *Network) Dims() (in, out int) {
	widths := f.widths()
	return f.Inputs, widths[len(widths)-1]
}

func (f *Network) widths() []int {
	widths := []int{f.Inputs}
	for _, l := range f.Layers {
		widths = append(widths, l.width(l.reads(widths)))
	}
	return widths
}

// reads returns the length of x, given the widths of the layers before.
func (l *Layer) reads(widths []int) int {
	read := 0
	for _, from := range l.From {
		if from >= 0 && from < len(widths) {
			read += widths[from]
		}
	}
	return read
}

// Eval sets dst to f(p).
func (f *Network) Eval(dst, p []float64) {
	s := passes.Get().(*pass)
	copy(dst, s.run(f, p, 1))
	passes.Put(s)
}

// Jacobian sets dst[j*in+k] to ∂qⱼ/∂pₖ at p. It is exact, and at a kink that of the upper side.
func (f *Network) Jacobian(dst, p []float64) {
	s := passes.Get().(*pass)
	rows := s.run(f, p, 1+len(p))
	for j := range len(rows) / s.columns {
		copy(dst[j*len(p):], rows[j*s.columns+1:][:len(p)])
	}
	passes.Put(s)
}

// Parameters counts the weights and the biases of the dense layers that are not zero. As in the other
// forms, scales and centres do not count.
func (f *Network) Parameters() int {
	count := 0
	for _, l := range f.Layers {
		before := Layer{}
		if len(l.From) == 1 && l.From[0] > 0 {
			before = f.Layers[l.From[0]-1]
		}
		ownBias := l.Operation == layer.Scale && l.Scale == nil && before.Operation == layer.Dense && before.Bias == nil
		if l.Operation == layer.Dense || ownBias {
			count += countNonzero(l.Weights...) + countNonzero(l.Bias)
		}
	}
	return count
}

func (f *Network) clone() Function {
	c := &Network{f.Inputs, slices.Clone(f.Layers)}
	for i, l := range f.Layers {
		c.Layers[i] = Layer{l.Operation, slices.Clone(l.From), linalg.Clone(l.Weights), slices.Clone(l.Index),
			slices.Clone(l.Scale), slices.Clone(l.Bias), l.Alpha}
	}
	return c
}

func (f *Network) validate(in, out int) error {
	if f.Inputs != in {
		return fmt.Errorf("inputs is %d; the wiring gives the network %d", f.Inputs, in)
	}
	if err := limit.Check("the number of layers", len(f.Layers), limit.Layers); err != nil {
		return err
	}
	widths, total := []int{in}, 0
	for i, l := range f.Layers {
		if len(l.From) == 0 || slices.Min(l.From) < 0 || slices.Max(l.From) > i {
			return fmt.Errorf("layers[%d]: from must list layers from 0 to %d", i, i)
		}
		read := l.reads(widths)
		total += read + l.width(read)
		if err := cmp.Or(limit.Check("the number of values in all layers", total, limit.Neurons),
			l.validate(read)); err != nil {
			return fmt.Errorf("layers[%d]: %w", i, err)
		}
		widths = append(widths, l.width(read))
	}
	if last := widths[len(widths)-1]; last != out {
		return fmt.Errorf("the last layer has %d values; the wiring needs %d", last, out)
	}
	return nil
}

func (l *Layer) validate(read int) error {
	width := l.width(read)
	halves := l.Operation == layer.Sum || l.Operation == layer.Product
	switch {
	case !halves && l.Operation != layer.Dense && l.Operation != layer.Scale && layer.Activations[l.Operation] == nil:
		return fmt.Errorf("there is no operation %.40q", l.Operation)
	case width == 0, halves && read%2 != 0:
		return fmt.Errorf("a %s layer cannot be made from these %d values", l.Operation, read)
	case l.Weights != nil && l.Operation != layer.Dense, (l.Index != nil || l.Scale != nil) &&
		l.Operation != layer.Scale:
		return fmt.Errorf("it has weights, an index or a scale that a %s layer does not use", l.Operation)
	case l.Index != nil && (slices.Min(l.Index) < 0 || slices.Max(l.Index) >= read):
		return fmt.Errorf("index must hold places from 0 to %d", read-1)
	}
	return cmp.Or(validateMatrix("weights", l.Weights, len(l.Weights), read), validateOptional("scale", l.Scale, width),
		validateOptional("bias", l.Bias, width), validateVector("alpha", []float64{l.Alpha}, 1))
}

func (f *Network) describe() string {
	var sizes []string
	for _, l := range f.Layers {
		if l.Operation == layer.Dense {
			sizes = append(sizes, strconv.Itoa(len(l.Weights)))
		}
	}
	return "network, dense layers of " + cmp.Or(strings.Join(sizes, ", "), "no") + " values"
}

// equations outlines the layers. Their numbers are in the model file.
func (f *Network) equations(_ printer, m *Model) []string {
	arguments, results := m.Names()
	prefix, widths := m.freePrefix("h"), f.widths()
	lines := []string{prefix + "0 = [" + strings.Join(arguments, ", ") + "]"}
	for i, l := range f.Layers {
		var from []string
		for _, n := range l.From {
			from = append(from, prefix+strconv.Itoa(n))
		}
		lines = append(lines,
			fmt.Sprintf("%s%d = %s(%s), size %d", prefix, i+1, l.Operation, strings.Join(from, ", "), widths[i+1]))
	}
	return append(lines, fmt.Sprintf("[%s] = %s%d", strings.Join(results, ", "), prefix, len(f.Layers)))
}

func (f *Network) linearPart() *mat.Dense                   { return jacobianAt(f, nil) }
func (f *Network) nearlyLinear() (near, hasLinearPart bool) { return false, false }

type networkFile struct {
	Type string `json:"type"`
	Network
}

const typeNetwork = "network"

func (f *Network) encode(m *Model) ([]byte, error) { return encode(m, networkFile{typeNetwork, *f}) }

func decodeNetwork(data []byte, m *Model) error {
	f, err := decode[networkFile](data, m)
	m.Function = &f.Network
	return err
}
