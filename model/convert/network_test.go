package convert_test

import (
	"encoding/binary"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/model/convert"
	"github.com/fcpd-go/fcpd/sim"
)

// The builders below write the messages of onnx.proto, by the numbers of their fields.

func message(field protowire.Number, parts ...string) string {
	return string(protowire.AppendString(protowire.AppendTag(nil, field, protowire.BytesType), strings.Join(parts, "")))
}

func integer(field protowire.Number, v int) string {
	return string(protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), uint64(v)))
}

func weights(name string, shape []int, values ...float64) string {
	const double = 11
	raw, _ := binary.Append(nil, binary.LittleEndian, values) // numbers always encode
	parts := []string{integer(2, double), message(8, name), message(9, string(raw))}
	for _, n := range shape {
		parts = append(parts, integer(1, n))
	}
	return message(5, parts...)
}

// port has an open batch axis, and then so many values.
func port(field protowire.Number, name string, size int) string {
	return message(field, message(1, name), message(2, message(1, message(2, message(1, message(2, "batch")), message(1, integer(1, size))))))
}

// node takes a line such as "y Gemm x W b transB=1".
func node(line string) string {
	words := strings.Fields(line)
	parts := []string{message(2, words[0]), message(3, "node_"+words[0]), message(4, words[1])}
	for _, word := range words[2:] {
		name, value, isAttribute := strings.Cut(word, "=")
		if n, _ := strconv.Atoi(value); isAttribute {
			parts = append(parts, message(5, message(1, name), integer(3, n)))
		} else {
			parts = append(parts, message(1, name))
		}
	}
	return message(1, parts...)
}

// network maps two values x to two values y. Its first layer gives h = W·x + b.
func network(lines ...string) string {
	parts := []string{port(11, "x", 2), port(12, "y", 2), weights("W", []int{2, 2}, 0.5, -1, 0.25, 0.75), weights("b", []int{2}, 0.1, -0.2),
		weights("first", []int{1}, 0), weights("second", []int{1}, 1), weights("end", []int{1}, 2),
		node("h Gemm x W b transB=1")}
	for _, line := range lines {
		parts = append(parts, node(line))
	}
	return integer(1, 8) + message(7, parts...)
}

func importNetwork(file string, o convert.ImportOptions) (*model.Model, error) {
	res, err := convert.ImportFrom(strings.NewReader(file), "net.onnx", o)
	if err != nil {
		return nil, err
	}
	return res.Model, nil
}

func TestNetworkAsStaticFunction(t *testing.T) {
	m, err := importNetwork(network("a Tanh h", "y Add a x"), convert.ImportOptions{})
	require.NoError(t, err)
	assert.Equal(t, model.Static, m.Kind)
	q := make([]float64, 2)
	m.Function.Eval(q, []float64{4, 1})
	assert.InDeltaSlice(t, []float64{math.Tanh(1.1) + 4, math.Tanh(1.55) + 1}, q, 1e-12)
}

func TestNetworkAsNARX(t *testing.T) {
	file := integer(1, 8) + message(7, port(11, "x", 3), port(12, "y", 1), weights("W", []int{3, 1}, 0.5, -0.25, 2), node("y MatMul x W"))
	m, err := importNetwork(file, convert.ImportOptions{OutputLags: []int{1, 2}, InputLags: []int{1}})
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 2, 1, 0}, testplant.Respond(m, []float64{1, 0, 0, 0}).Experiments[0].Y[0])
}

func TestNetworkRefusals(t *testing.T) {
	for file, want := range map[string]string{
		network("y Softmax h"):   "Softmax.*node_y|node_y.*Softmax",
		network("y Tanh h")[:90]: "cut off",
	} {
		_, err := importNetwork(file, convert.ImportOptions{})
		require.Error(t, err, want)
		assert.Regexp(t, want, err.Error())
	}
	m, err := importNetwork(network("y Tanh h"), convert.ImportOptions{})
	require.NoError(t, err)
	assert.ErrorContains(t, convert.Export(io.Discard, m, convert.C, convert.ExportOptions{}), "fcpd decouple")
}

func FuzzNetwork(f *testing.F) {
	for _, lines := range []string{
		"y Tanh h",
		"a Sin h; c Cos x; y Sub a c",
		"a Sigmoid h; y Mul h a",
		"a Abs b; y BatchNormalization h b b b a",
		"a Slice h second end second; c Slice x first second second; y Concat a c axis=1",
	} {
		f.Add(network(strings.Split(lines, "; ")...))
	}
	f.Fuzz(func(t *testing.T, file string) {
		if m, err := importNetwork(file, convert.ImportOptions{}); err == nil {
			require.NoError(t, m.Validate())
		}
	})
}

func TestPublishedNetworksAgreeWithTheirReferences(t *testing.T) {
	dir := testenv.Data(t, "../networks")
	for _, name := range []string{"silverbox_statespace", "wh_statespace", "silverbox_narx", "cartpole", "pendulum", "attitude"} {
		var o convert.ImportOptions
		warmup := 0
		if name == "silverbox_narx" {
			o.OutputLags, o.InputLags, warmup = []int{1, 2, 3}, []int{0, 1, 2}, 3
		}
		res, err := convert.Import(filepath.Join(dir, name+".onnx"), o)
		require.NoError(t, err)
		references, err := filepath.Glob(filepath.Join(dir, name+"_*.csv"))
		require.NoError(t, err)
		var columns []string
		for i := range len(res.Model.Inputs) + len(res.Model.Outputs) {
			columns = append(columns, strconv.Itoa(i+1))
		}
		data, err := datasets.Read(references[0], datasets.Options{Inputs: columns[:len(res.Model.Inputs)], Outputs: columns[len(res.Model.Inputs):]})
		require.NoError(t, err)
		scores, err := sim.Compare(t.Context(), data, sim.Options{Warmup: &warmup}, res.Model)
		require.NoError(t, err)
		for _, metrics := range scores[0].Data {
			assert.Less(t, float64(metrics.Relative), 1e-7, name)
		}
	}
}
