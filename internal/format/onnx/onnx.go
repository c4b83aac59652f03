// Package onnx reads the graph of an ONNX file: the few messages of onnx.proto that a feed-forward network needs.
package onnx

import (
	"errors"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/fcpd-go/fcpd/internal/limit"
)

// Graph is a model's graph. Its nodes are in an order in which they can be computed.
type Graph struct {
	Nodes           []Node
	Constants       map[string]Tensor
	Inputs, Outputs []Port
}

// Port is an input or an output of the graph. A dimension that the file leaves open is 0.
type Port struct {
	Name  string
	Shape []int
}

// Node is one operator. An optional input that is left out has an empty name.
type Node struct {
	Name, Operator, Domain string
	Inputs, Outputs        []string
	// Attributes holds each number, list of numbers or tensor, and Texts each string.
	Attributes map[string]Tensor
	Texts      map[string]string
}

// Tensor is an array with its last index running fastest.
type Tensor struct {
	Shape  []int
	Values []float64
}

// The numbers of the fields, from onnx.proto.
const (
	modelVersion, modelGraph                                       = 1, 7
	graphNode, graphInitializer, graphInput, graphOutput           = 1, 5, 11, 12
	nodeInput, nodeOutput, nodeName, nodeOperator                  = 1, 2, 3, 4
	nodeAttribute, nodeDomain                                      = 5, 7
	attributeName, attributeFloat, attributeInt, attributeText     = 1, 2, 3, 4
	attributeTensor, attributeFloats, attributeInts                = 5, 7, 8
	valueName, valueType, typeTensor, tensorShape, shapeDim, dimIs = 1, 2, 1, 2, 1, 1
)

// Is reports whether data starts as an ONNX model does, with a small version number. No text starts so.
func Is(data []byte) bool {
	const newest = 32
	return len(data) > 2 && uint64(data[0]) == protowire.EncodeTag(modelVersion, protowire.VarintType) &&
		data[1] <= newest
}

// Read decodes a model.
func Read(data []byte) (*Graph, error) {
	r, g := new(reader), &Graph{Constants: map[string]Tensor{}}
	for f := range r.fields(data) {
		if f.number == modelGraph {
			r.graph(g, f.bytes)
		}
	}
	// Old files list their weights among the inputs too.
	g.Inputs = slices.DeleteFunc(g.Inputs, func(p Port) bool {
		_, constant := g.Constants[p.Name]
		return constant
	})
	if r.err == nil && (len(g.Inputs) == 0 || len(g.Outputs) == 0) {
		r.err = errors.New("it has no graph with inputs and outputs")
	}
	return g, r.err
}

func (r *reader) graph(g *Graph, data []byte) {
	for f := range r.fields(data) {
		switch f.number {
		case graphNode:
			r.fail(limit.Check("the number of nodes", len(g.Nodes)+1, limit.Layers))
			g.Nodes = append(g.Nodes, r.node(f.bytes))
		case graphInitializer:
			name, tensor := r.tensor(f.bytes)
			g.Constants[name] = tensor
		case graphInput:
			g.Inputs = append(g.Inputs, r.port(f.bytes))
		case graphOutput:
			g.Outputs = append(g.Outputs, r.port(f.bytes))
		}
	}
}

func (r *reader) port(data []byte) Port {
	p := Port{Name: string(r.field(data, valueName).bytes)}
	shape := r.field(r.field(r.field(data, valueType).bytes, typeTensor).bytes, tensorShape)
	for f := range r.fields(shape.bytes) {
		if f.number == shapeDim {
			p.Shape = append(p.Shape, int(max(0, min(int64(r.field(f.bytes, dimIs).bits), limit.Weights))))
		}
	}
	return p
}

func (r *reader) node(data []byte) Node {
	n := Node{Attributes: map[string]Tensor{}, Texts: map[string]string{}}
	for f := range r.fields(data) {
		switch f.number {
		case nodeInput:
			n.Inputs = append(n.Inputs, string(f.bytes))
		case nodeOutput:
			n.Outputs = append(n.Outputs, string(f.bytes))
		case nodeName:
			n.Name = string(f.bytes)
		case nodeOperator:
			n.Operator = string(f.bytes)
		case nodeDomain:
			n.Domain = string(f.bytes)
		case nodeAttribute:
			r.attribute(&n, f.bytes)
		}
	}
	return n
}

func (r *reader) attribute(n *Node, data []byte) {
	name := string(r.field(data, attributeName).bytes)
	var t Tensor
	for f := range r.fields(data) {
		switch f.number {
		case attributeFloat:
			t.Values = r.numbers(nil, f, single)
		case attributeInt:
			t.Values = r.numbers(nil, f, integer)
		case attributeFloats:
			t.Values = r.numbers(t.Values, f, single)
			t.Shape = []int{len(t.Values)}
		case attributeInts:
			t.Values = r.numbers(t.Values, f, integer)
			t.Shape = []int{len(t.Values)}
		case attributeTensor:
			_, t = r.tensor(f.bytes)
		case attributeText:
			n.Texts[name] = string(f.bytes)
		}
	}
	n.Attributes[name] = t
}
