package trace_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/onnx"
	"github.com/fcpd-go/fcpd/internal/trace"
	"github.com/fcpd-go/fcpd/model"
)

// literal reads a number such as 2, or a list such as [1,-1].
func literal(word string) (tensor onnx.Tensor, ok bool) {
	for item := range strings.SplitSeq(strings.Trim(word, "[]"), ",") {
		v, err := strconv.ParseFloat(item, 64)
		if err != nil {
			return onnx.Tensor{}, false
		}
		tensor.Values = append(tensor.Values, v)
	}
	if word[0] == '[' {
		tensor.Shape = []int{len(tensor.Values)}
	}
	return tensor, true
}

// addNode takes a line such as "y Gemm x W [1,2] transB=1": the outputs, the operator, and then the inputs and
// attributes. An input is a name, a literal, or _ for one that is left out.
func addNode(g *onnx.Graph, line string) {
	words := strings.Fields(line)
	n := onnx.Node{
		Outputs:    strings.Split(words[0], ","),
		Operator:   words[1],
		Attributes: map[string]onnx.Tensor{},
		Texts:      map[string]string{},
	}
	for _, word := range words[2:] {
		name, value, isAttribute := strings.Cut(word, "=")
		if !isAttribute {
			n.Inputs = append(n.Inputs, strings.Trim(word, "_"))
			if constant, ok := literal(word); ok {
				g.Constants[word] = constant
			}
		} else if numbers, ok := literal(value); ok {
			n.Attributes[name] = numbers
		} else {
			n.Texts[name] = value
		}
	}
	g.Nodes = append(g.Nodes, n)
}

// graph maps x, which has a batch axis and then the given shape, to y. Semicolons separate its nodes.
func graph(nodes string, shape ...int) *onnx.Graph {
	g := &onnx.Graph{
		Inputs:  []onnx.Port{{Name: "x", Shape: append([]int{0}, shape...)}},
		Outputs: []onnx.Port{{Name: "y"}},
		Constants: map[string]onnx.Tensor{
			"W": {Shape: []int{2, 2}, Values: []float64{0.5, -1, 0.25, 0.75}},
			"b": {Shape: []int{2}, Values: []float64{0.1, -0.2}},
		},
	}
	for line := range strings.SplitSeq(nodes, ";") {
		addNode(g, line)
	}
	return g
}

func names(prefix string, n int) (all []string) {
	for i := range n {
		all = append(all, fmt.Sprint(prefix, i+1))
	}
	return all
}

// static returns the valid model that a graph stands for.
func static(t *testing.T, g *onnx.Graph) *model.Model {
	t.Helper()
	traced, err := trace.Run(g)
	require.NoError(t, err)
	f := traced.Network(traced.Inputs, traced.Outputs, 0)
	in, out := f.Dims()
	m := &model.Model{Kind: model.Static, Inputs: names("p", in), Outputs: names("q", out), Function: f}
	require.NoError(t, m.Validate())
	return m
}

func eval(f model.Function, p ...float64) []float64 {
	_, out := f.Dims()
	q := make([]float64, out)
	f.Eval(q, p)
	return q
}

func TestNetworkTakesItsPortsInAnyOrder(t *testing.T) {
	g := graph("y Mul x u; z Neg u", 2)
	g.Inputs = append(g.Inputs, onnx.Port{Name: "u", Shape: []int{0, 1}})
	g.Outputs = append(g.Outputs, onnx.Port{Name: "z"})
	traced, err := trace.Run(g)
	require.NoError(t, err)
	x, u := trace.Port{Name: "x", Size: 2}, trace.Port{Name: "u", Size: 1}
	y, z := trace.Port{Name: "y", Size: 2}, trace.Port{Name: "z", Size: 1}
	require.Equal(t, []trace.Port{x, u}, traced.Inputs)
	require.Equal(t, []trace.Port{y, z}, traced.Outputs)

	asGiven := traced.Network(traced.Inputs, traced.Outputs, 0)
	assert.Equal(t, []float64{10, 15, -5}, eval(asGiven, 2, 3, 5))
	swapped := traced.Network([]trace.Port{u, x}, []trace.Port{z, y}, 0)
	assert.Equal(t, []float64{-5, 10, 15}, eval(swapped, 5, 2, 3))
	echoing := traced.Network([]trace.Port{u, x}, []trace.Port{z}, 2)
	assert.Equal(t, []float64{-5, 5, 2}, eval(echoing, 5, 2, 3))
}

func TestSizeOfAnInput(t *testing.T) {
	for why, shape := range map[string][]int{
		"a vector":      {6},
		"a row":         {1, 6},
		"a column":      {6, 1},
		"an open batch": {0, 2, 3},
	} {
		g := graph("y Tanh x")
		g.Inputs[0].Shape = shape
		assert.Len(t, static(t, g).Inputs, 6, why)
	}
}

func TestMovesAndConstantsLeaveNoLayer(t *testing.T) {
	plain := graph("y Tanh x", 2)
	roundabout := graph("s Shape x; n Mul s 1; a Transpose x; c Flatten a axis=0; d Reshape c n; y Tanh d", 2)
	assert.Equal(t, static(t, plain).Function, static(t, roundabout).Function)
}

func TestADenseLayerHoldsItsOwnBias(t *testing.T) {
	withBias := static(t, graph("y Gemm x W b", 2)).Function.(*model.Network)
	without := static(t, graph("y Gemm x W", 2)).Function.(*model.Network)
	assert.Len(t, withBias.Layers, len(without.Layers))
	assert.Equal(t, 6, withBias.Parameters())
}

func TestRefusals(t *testing.T) {
	for nodes, want := range map[string]string{
		"y Softmax x":              `node 1, "y" (Softmax): this operator is not supported`,
		"y LSTM x W W":             "recurrent layers are not supported",
		"y MaxPool x":              "convolutional layers are not supported",
		"a Neg x; y Add a absent":  `node 2, "y" (Add): nothing before gives "absent"`,
		"z Tanh x":                 `the outputs: nothing before gives "y"`,
		"y Gemm x":                 "it lacks input 2",
		"y Add x [1,2,3]":          "the shapes [1 2] and [3] do not go together",
		"y MatMul x [1,2,3]":       "do not go together",
		"y MatMul x 2":             "a scalar as a matrix",
		"y Concat x W axis=1":      "do not go together",
		"y Pow x x":                "its exponent depends on the inputs",
		"y Pow x [2,3]":            "it has 2 exponents",
		"y Cast x to=7":            "which it rounds to a whole number",
		"y Reshape x [8,2]":        "export with a batch of one",
		"y Reshape x [NaN]":        "its shape is not a number",
		"y Transpose x perm=[0,0]": "[0 0] is no order of 2 axes",
		"y Gather x 2 axis=1":      "it names place 2 of 2",
		"y Slice x 0 1 1 0":        "its step is zero",
		"y Slice x [0,0] 1":        "differ in number",
		"y Slice x 1 1 1":          "a tensor is empty",
		"y Constant":               "it holds no numbers",
		"y Expand x [1e5,1e5,2]":   "beyond the limit",
		"y ConstantOfShape [-1]":   "the shape [-1]",

		"y BatchNormalization x b b b b training_mode=1": "call eval()",
	} {
		_, err := trace.Run(graph(nodes, 2))
		assert.ErrorContains(t, err, want, nodes)
	}
}

func TestRefusalsNameTheirPlace(t *testing.T) {
	g := graph("y Tanh x", 2)
	g.Nodes[0].Name = "/net/act"
	g.Nodes[0].Domain = "com.example"
	_, err := trace.Run(g)
	assert.ErrorContains(t, err, `node 1, "/net/act" (Tanh): the operators of "com.example" are not supported`)

	_, err = trace.Run(graph("y Tanh x", 0, 2))
	assert.ErrorContains(t, err, `the inputs: the size of "x" is left open`)

	_, err = trace.Run(graph("y Tanh x", math.MaxInt32))
	assert.ErrorContains(t, err, "the inputs: a tensor of the shape")
}
