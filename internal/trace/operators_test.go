package trace_test

import (
	"bytes"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/format/onnx"
	"github.com/fcpd-go/fcpd/model"
)

func sigmoid(x float64) float64    { return 1 / (1 + math.Exp(-x)) }
func softplus(x float64) float64   { return math.Log1p(math.Exp(x)) }
func elu(x, alpha float64) float64 { return max(x, 0) + alpha*math.Expm1(min(x, 0)) }
func gelu(x float64) float64       { return x * (1 + math.Erf(x/math.Sqrt2)) / 2 }

func geluByTanh(x float64) float64 {
	return x * (1 + math.Tanh(math.Sqrt(2/math.Pi)*(x+0.044715*x*x*x))) / 2
}

// The formulas are those of the ONNX operator reference, whose defaults are in single precision.
var activations = map[string]func(x float64) float64{
	"y Identity x":                         func(x float64) float64 { return x },
	"y Dropout x 0.5":                      func(x float64) float64 { return x },
	"y Cast x to=1":                        func(x float64) float64 { return x },
	"y Neg x":                              func(x float64) float64 { return -x },
	"y Abs x":                              math.Abs,
	"y Tanh x":                             math.Tanh,
	"y Sin x":                              math.Sin,
	"y Cos x":                              math.Cos,
	"y Atan x":                             math.Atan,
	"y Erf x":                              math.Erf,
	"y Exp x":                              math.Exp,
	"y Sigmoid x":                          sigmoid,
	"y Softplus x":                         softplus,
	"y Gelu x":                             gelu,
	"y Gelu x approximate=tanh":            geluByTanh,
	"a Abs x; y Log a":                     func(x float64) float64 { return math.Log(math.Abs(x)) },
	"a Abs x; y Sqrt a":                    func(x float64) float64 { return math.Sqrt(math.Abs(x)) },
	"y Reciprocal x":                       func(x float64) float64 { return 1 / x },
	"y Pow x 3":                            func(x float64) float64 { return x * x * x },
	"y Relu x":                             func(x float64) float64 { return max(x, 0) },
	"y LeakyRelu x":                        func(x float64) float64 { return max(x, float64(float32(0.01))*x) },
	"y LeakyRelu x alpha=0.3":              func(x float64) float64 { return max(x, 0.3*x) },
	"y PRelu x [0.25]":                     func(x float64) float64 { return max(x, 0.25*x) },
	"y Elu x":                              func(x float64) float64 { return elu(x, 1) },
	"y Elu x alpha=2":                      func(x float64) float64 { return elu(x, 2) },
	"y Celu x alpha=2":                     func(x float64) float64 { return max(x, 0) + min(0, 2*math.Expm1(x/2)) },
	"y Selu x":                             selu,
	"y Softsign x":                         func(x float64) float64 { return x / (1 + math.Abs(x)) },
	"y Swish x alpha=2":                    func(x float64) float64 { return x * sigmoid(2*x) },
	"y Mish x":                             func(x float64) float64 { return x * math.Tanh(softplus(x)) },
	"y HardSwish x":                        func(x float64) float64 { return x * max(0, min(1, x/6+0.5)) },
	"y HardSigmoid x alpha=0.3":            func(x float64) float64 { return max(0, min(1, 0.3*x+0.5)) },
	"y Clip x -1 2":                        func(x float64) float64 { return max(-1, min(x, 2)) },
	"y Clip x _ 2":                         func(x float64) float64 { return min(x, 2) },
	"y Clip x min=-1 max=3.4e38":           func(x float64) float64 { return max(x, -1) },
	"a Neg x; y Max x a 1":                 func(x float64) float64 { return max(x, -x, 1) },
	"y Min 1 x":                            func(x float64) float64 { return min(x, 1) },
	"y Sum x 1 x":                          func(x float64) float64 { return 2*x + 1 },
	"y Sub 1 x":                            func(x float64) float64 { return 1 - x },
	"a Exp x; y Div x a":                   func(x float64) float64 { return x / math.Exp(x) },
	"a Add 1 0.5; c Div a 0.25; y Mul c x": func(x float64) float64 { return 6 * x },
}

func selu(x float64) float64 {
	return float64(float32(1.0507009873554805)) * elu(x, float64(float32(1.6732632423543772)))
}

func TestElementwiseOperators(t *testing.T) {
	points := []float64{-4, -0.7, 0.3, 1.2, 5}
	for nodes, formula := range activations {
		t.Run(nodes, func(t *testing.T) {
			q := eval(static(t, graph(nodes, len(points))).Function, points...)
			require.Len(t, q, len(points))
			for i, x := range points {
				assert.InDelta(t, formula(x), q[i], 1e-12, "at %g", x)
			}
		})
	}
}

// Each case gives the first output from the first input x and the first layer, h = W·x + b.
var networks = []struct {
	nodes string
	want  func(x float64, h []float64) float64
}{
	{"y Tanh h", func(_ float64, h []float64) float64 { return math.Tanh(h[0]) }},
	{"y Relu h", func(_ float64, h []float64) float64 { return max(h[0], 0) }},
	{"y Elu h", func(_ float64, h []float64) float64 { return elu(h[0], 1) }},
	{"y Softplus h", func(_ float64, h []float64) float64 { return softplus(h[0]) }},
	{"a Sin h; c Cos x; y Sub a c", func(x float64, h []float64) float64 { return math.Sin(h[0]) - math.Cos(x) }},
	{"a Sigmoid h; y Mul h a", func(_ float64, h []float64) float64 { return h[0] * sigmoid(h[0]) }},
	{"a Tanh h; y Add a x", func(x float64, h []float64) float64 { return math.Tanh(h[0]) + x }},
	{
		"y BatchNormalization h [2,3] [0.4,0.5] b [6,7]",
		func(_ float64, h []float64) float64 { return 2*(h[0]-0.1)/math.Sqrt(6+1e-5) + 0.4 },
	},
	{
		"r Sqrt 2; a Div h r; e Erf a; p Add e 1; m Mul h p; y Mul m 0.5",
		func(_ float64, h []float64) float64 { return gelu(h[0]) },
	},
	{
		"a Slice h [1] [2] [1]; c Slice x [0] [1] [1]; y Concat a c axis=1",
		func(_ float64, h []float64) float64 { return h[1] },
	},
}

func TestSavedNetworksKeepTheirValuesAndDerivatives(t *testing.T) {
	for _, c := range networks {
		t.Run(c.nodes, func(t *testing.T) {
			var saved bytes.Buffer
			require.NoError(t, static(t, graph("h Gemm x W b transB=1;"+c.nodes, 2)).Write(&saved))
			m, err := model.Read(&saved)
			require.NoError(t, err)
			for _, p := range [][]float64{{0.3, -0.8}, {-1.1, 0.4}} {
				h := []float64{0.5*p[0] - p[1] + 0.1, 0.25*p[0] + 0.75*p[1] - 0.2}
				assert.InDelta(t, c.want(p[0], h), eval(m.Function, p...)[0], 1e-12)

				differences := mat.NewDense(2, 2, nil)
				fd.Jacobian(differences, m.Function.Eval, p, &fd.JacobianSettings{Formula: fd.Central})
				jacobian := make([]float64, 4)
				m.Function.Jacobian(jacobian, p)
				assert.InDeltaSlice(t, differences.RawMatrix().Data, jacobian, 1e-8)
			}
		})
	}
}

// At x = [4 8], x·W is [4 2] and x·Wᵀ is [−6 7].
func TestProductsOfMatrices(t *testing.T) {
	for nodes, want := range map[string][]float64{
		"y MatMul x W":                                   {4, 2},
		"y MatMul x [1,10]":                              {84},
		"c Transpose x; y MatMul W c":                    {-6, 7},
		"V MatMul W W; y MatMul x V":                     {2.5, -2.5},
		"y Gemm x W transB=1":                            {-6, 7},
		"c Transpose x; y Gemm c W transA=1":             {4, 2},
		"y Gemm x W [1,2] alpha=2 beta=10":               {18, 24},
		"y Gemm x W x":                                   {8, 10},
		"y Gemm x W W":                                   {4.5, 1, 4.25, 2.75},
		"a Unsqueeze x 1; K Unsqueeze W 1; y Conv a K b": {-5.9, 6.8},
	} {
		t.Run(nodes, func(t *testing.T) {
			q := eval(static(t, graph(nodes, 2)).Function, 4, 8)
			require.Len(t, q, len(want))
			assert.InDeltaSlice(t, want, q, 1e-12)
		})
	}
}

// The input is [[[1 2 3] [4 5 6]]].
func TestOperatorsThatMoveElements(t *testing.T) {
	all := []float64{1, 2, 3, 4, 5, 6}
	for _, c := range []struct {
		nodes         string
		shape, values []float64
	}{
		{"y Reshape x [0,-1,2]", []float64{1, 3, 2}, all},
		{"y Flatten x", []float64{1, 6}, all},
		{"y Flatten x axis=-1", []float64{2, 3}, all},
		{"y Flatten x axis=3", []float64{6, 1}, all},
		{"y Squeeze x", []float64{2, 3}, all},
		{"y Unsqueeze x [-1,1]", []float64{1, 1, 2, 3, 1}, all},
		{"a Unsqueeze x [3]; y Squeeze a axes=[-1]", []float64{1, 2, 3}, all},
		{"y Transpose x", []float64{3, 2, 1}, []float64{1, 4, 2, 5, 3, 6}},
		{"y Transpose x perm=[2,0,1]", []float64{3, 1, 2}, []float64{1, 4, 2, 5, 3, 6}},
		{"y Slice x [1] [9e18] [2]", []float64{1, 2, 2}, []float64{2, 3, 5, 6}},
		{"y Slice x [-1] [-9e18] [-1] [-2]", []float64{1, 2, 2}, []float64{3, 1, 6, 4}},
		{"y Slice x starts=[0,1] ends=[1,2]", []float64{1, 1, 3}, []float64{4, 5, 6}},
		{"y Gather x -1 axis=1", []float64{1, 3}, []float64{4, 5, 6}},
		{"y Gather x [2,0] axis=2", []float64{1, 2, 2}, []float64{3, 1, 6, 4}},
		{"a,y Split x [1,2] axis=2", []float64{1, 2, 2}, []float64{2, 3, 5, 6}},
		{"a,y Split x axis=2", []float64{1, 2, 1}, []float64{3, 6}},
		{"a,c Split x axis=2; y Concat c a axis=-1", []float64{1, 2, 3}, []float64{3, 1, 2, 6, 4, 5}},
		{"a Gather x [0] axis=2; y Expand a [2]", []float64{1, 2, 2}, []float64{1, 1, 4, 4}},
		{"y Mul x [1,0,-1]", []float64{1, 2, 3}, []float64{1, 0, -3, 4, 0, -6}},
		{"y Shape x start=1", []float64{2}, []float64{2, 3}},
		{"y ConstantOfShape [1,2] value=[7]", []float64{1, 2}, []float64{7, 7}},
		{"a Constant value_floats=[2.7,-2.7]; y Cast a to=7", []float64{2}, []float64{2, -2}},
		{"a Gather x 0 axis=2; c Squeeze a; y Concat c [9] axis=0", []float64{3}, []float64{1, 4, 9}},
	} {
		t.Run(c.nodes, func(t *testing.T) {
			g := graph(c.nodes+"; shape Shape y", 2, 3)
			assert.Equal(t, c.values, eval(static(t, g).Function, all...))
			g.Outputs = []onnx.Port{{Name: "shape"}}
			assert.Equal(t, c.shape, eval(static(t, g).Function, all...))
		})
	}
}
