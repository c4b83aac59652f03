package onnx_test

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/fcpd-go/fcpd/internal/format/onnx"
	"github.com/fcpd-go/fcpd/internal/limit"
)

// The numbers of fields and of types, from onnx.proto.
const (
	graphNode, graphInitializer, graphInput, graphOutput        = 1, 5, 11, 12
	nodeInput, nodeOutput, nodeName, nodeOperator, nodeDomain   = 1, 2, 3, 4, 7
	oneFloat, oneInt, oneText, oneTensor, manyFloats, manyInts  = 2, 3, 4, 5, 7, 8
	dims, dataType, floatData, int32Data, int64Data, tensorName = 1, 2, 4, 5, 7, 8
	rawData, doubleData                                         = 9, 10

	typeFloat, typeInt8, typeInt32, typeInt64, typeBool, typeHalf, typeDouble = 1, 3, 6, 7, 9, 10, 11
)

func message(field protowire.Number, parts ...string) string {
	tag := protowire.AppendTag(nil, field, protowire.BytesType)
	return string(protowire.AppendString(tag, strings.Join(parts, "")))
}

func varints(values ...int) string {
	var data []byte
	for _, v := range values {
		data = protowire.AppendVarint(data, uint64(v))
	}
	return string(data)
}

func integer(field protowire.Number, v int) string {
	return string(protowire.AppendTag(nil, field, protowire.VarintType)) + varints(v)
}

func float(field protowire.Number, v float32) string {
	tag := protowire.AppendTag(nil, field, protowire.Fixed32Type)
	return string(protowire.AppendFixed32(tag, math.Float32bits(v)))
}

func raw[T any](values ...T) string {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // numbers always encode
	return string(data)
}

// port has a batch axis of open size, and then one of the given size.
func port(field protowire.Number, name string, size int) string {
	shape := message(2, message(1, message(2, "batch")), message(1, integer(1, size)))
	return message(field, message(1, name), message(2, message(1, shape)))
}

func attribute(name string, values ...string) string {
	return message(5, message(1, name), strings.Join(values, ""))
}

// weights is a constant W that claims to hold two values.
func weights(kind int, parts ...string) string {
	return message(graphInitializer,
		message(tensorName, "W"), integer(dataType, kind), integer(dims, 2), strings.Join(parts, ""))
}

func model(parts ...string) []byte { return []byte(integer(1, 8) + message(7, parts...)) }

// withPorts returns a model with the input x and the output y.
func withPorts(parts ...string) []byte {
	return model(port(graphInput, "x", 3), port(graphOutput, "y", 2), strings.Join(parts, ""))
}

var example = withPorts(
	weights(typeFloat, integer(dims, 1), message(rawData, raw[float32](0.5, -2))),
	port(graphInput, "W", 2), // as old files list their weights
	message(graphNode,
		message(nodeName, "layer"), message(nodeOperator, "Gemm"), message(nodeDomain, "ai.onnx"),
		message(nodeInput, "x"), message(nodeInput, ""), message(nodeInput, "W"), message(nodeOutput, "y")),
	message(99, "a field of a later version"),
)

func TestGraph(t *testing.T) {
	g, err := onnx.Read(example)
	require.NoError(t, err)
	assert.Equal(t, &onnx.Graph{
		Inputs:    []onnx.Port{{Name: "x", Shape: []int{0, 3}}},
		Outputs:   []onnx.Port{{Name: "y", Shape: []int{0, 2}}},
		Constants: map[string]onnx.Tensor{"W": {Shape: []int{2, 1}, Values: []float64{0.5, -2}}},
		Nodes: []onnx.Node{{
			Name: "layer", Operator: "Gemm", Domain: "ai.onnx",
			Inputs: []string{"x", "", "W"}, Outputs: []string{"y"},
			Attributes: map[string]onnx.Tensor{}, Texts: map[string]string{},
		}},
	}, g)
}

func TestAttributes(t *testing.T) {
	g, err := onnx.Read(withPorts(message(graphNode,
		attribute("alpha", float(oneFloat, 0.25)),
		attribute("axis", integer(oneInt, -1)),
		attribute("scales", float(manyFloats, 1.5), float(manyFloats, 2)),
		attribute("perm", message(manyInts, varints(2, 0, 1))),
		attribute("value", message(oneTensor, integer(dataType, typeInt64), integer(int64Data, 7))),
		attribute("approximate", message(oneText, "tanh")),
	)))
	require.NoError(t, err)
	for name, want := range map[string]onnx.Tensor{
		"alpha":  {Values: []float64{0.25}},
		"axis":   {Values: []float64{-1}},
		"scales": {Shape: []int{2}, Values: []float64{1.5, 2}},
		"perm":   {Shape: []int{3}, Values: []float64{2, 0, 1}},
		"value":  {Values: []float64{7}},
	} {
		assert.Equal(t, want, g.Nodes[0].Attributes[name], name)
	}
	assert.Equal(t, map[string]string{"approximate": "tanh"}, g.Nodes[0].Texts)
}

func TestEachWayToStoreWeights(t *testing.T) {
	const halfOne, halfMinusTwo = 0x3c00, 0xc000
	for name, stored := range map[string]string{
		"raw floats":        weights(typeFloat, message(rawData, raw[float32](1, -2))),
		"raw doubles":       weights(typeDouble, message(rawData, raw[float64](1, -2))),
		"raw halves":        weights(typeHalf, message(rawData, raw[uint16](halfOne, halfMinusTwo))),
		"raw int32":         weights(typeInt32, message(rawData, raw[int32](1, -2))),
		"raw int64":         weights(typeInt64, message(rawData, raw[int64](1, -2))),
		"packed floats":     weights(typeFloat, message(floatData, raw[float32](1, -2))),
		"packed doubles":    weights(typeDouble, message(doubleData, raw[float64](1, -2))),
		"packed halves":     weights(typeHalf, message(int32Data, varints(halfOne, halfMinusTwo))),
		"packed int32":      weights(typeInt32, message(int32Data, varints(1, -2))),
		"packed int64":      weights(typeInt64, message(int64Data, varints(1, -2))),
		"floats one by one": weights(typeFloat, float(floatData, 1), float(floatData, -2)),
	} {
		g, err := onnx.Read(withPorts(stored))
		require.NoError(t, err, name)
		assert.Equal(t, onnx.Tensor{Shape: []int{2}, Values: []float64{1, -2}}, g.Constants["W"], name)
	}
	g, err := onnx.Read(withPorts(weights(typeBool, message(rawData, raw(true, false)))))
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0}, g.Constants["W"].Values)
}

func TestBadModelsAreRefused(t *testing.T) {
	for _, c := range []struct {
		file []byte
		want string
	}{
		{model(port(graphInput, "x", 3)), "no graph with inputs and outputs"},
		{model(port(graphOutput, "y", 3)), "no graph with inputs and outputs"},
		{example[:len(example)/2], "cut off or damaged"},
		{withPorts(weights(typeInt8, message(rawData, "ab"))), "without quantisation"},
		{withPorts(weights(typeFloat, float(floatData, 1))), `"W" have the shape [2], but 1 values`},
		{withPorts(weights(typeFloat, integer(dims, -1), integer(dims, 0))), "the shape [2 -1 0]"},
		{withPorts(weights(typeFloat, message(rawData, "seven b"))), "a list of numbers"},
		{withPorts(weights(typeInt64, message(int64Data, "\x01\x80"))), "a list of numbers"},
		{withPorts(strings.Repeat(message(graphNode), limit.Layers+1)), "the number of nodes"},
	} {
		_, err := onnx.Read(c.file)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	for n := range len(example) {
		_, err := onnx.Read(example[:n])
		require.Error(t, err, "cut after %d bytes", n)
	}
}

func TestIs(t *testing.T) {
	assert.True(t, onnx.Is(example))
	for _, other := range []string{"", "\x08", "\x08y(k) = u(k)", "y(k) = u(k)", "\n\nq = p"} {
		assert.False(t, onnx.Is([]byte(other)), "%q", other)
	}
}
