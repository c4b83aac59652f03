package trace

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/format/onnx"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/layer"
)

// call is a node that is being run.
type call struct {
	*Tracer
	onnx.Node
}

func (c call) has(i int) bool { return i < len(c.Node.Inputs) && c.Node.Inputs[i] != "" }

func (c call) input(i int) tensor {
	if !c.has(i) {
		refuse("it lacks input %d", i+1)
	}
	return c.named(c.Node.Inputs[i])
}

func (c call) inputs() []tensor {
	all := []tensor{c.input(0)}
	for i := 1; i < len(c.Node.Inputs); i++ {
		all = append(all, c.input(i))
	}
	return all
}

// numbers returns what older versions of an operator have as an attribute, and newer ones as input i. It is
// nil if neither is there.
func (c call) numbers(attribute string, i int) []float64 {
	if i > 0 && c.has(i) {
		return values(c.input(i), attribute)
	}
	return c.Attributes[attribute].Values
}

func (c call) number(attribute string, i int, otherwise float64) float64 {
	if numbers := c.numbers(attribute, i); len(numbers) > 0 {
		return numbers[0]
	}
	return otherwise
}

// wholes is numbers for places and sizes. One that means "to the end" stays beyond any tensor.
func (c call) wholes(attribute string, i int) []int {
	var wholes []int
	for _, v := range c.numbers(attribute, i) {
		if math.IsNaN(v) {
			refuse("its %s is not a number", attribute)
		}
		wholes = append(wholes, int(max(-2*limit.Weights, min(v, 2*limit.Weights))))
	}
	return wholes
}

func (c call) axis(otherwise int) int { return append(c.wholes("axis", 0), otherwise)[0] }

// activations gives the layer, and its alpha, of each operator that is just one.
var activations = map[string]struct {
	name  string
	alpha float64
}{
	"Tanh": {"tanh", 0}, "Sigmoid": {"sigmoid", 0}, "Softplus": {"softplus", 0}, "Erf": {"erf", 0}, "Sin": {"sin", 0},
	"Cos":  {"cos", 0},
	"Atan": {"atan", 0}, "Exp": {"exp", 0}, "Log": {"log", 0}, "Relu": {"relu", 0},
	"LeakyRelu": {"relu", float64(float32(0.01))},
	"Abs":       {"relu", -1}, "Elu": {"elu", 1}, "Sqrt": {"power", 0.5}, "Reciprocal": {"power", -1},
}

// folds gives the operators that combine any number of inputs, two at a time.
var folds = map[string]func(t *Tracer, a, b tensor) tensor{
	"Add": (*Tracer).add, "Sum": (*Tracer).add, "Sub": (*Tracer).subtract, "Mul": (*Tracer).multiply,
	"Div": (*Tracer).divide,
	"Max": (*Tracer).larger, "Min": (*Tracer).smaller, "MatMul": (*Tracer).matMul,
}

// operators gives the others that have one result, as the ONNX operator reference defines them.
var operators = map[string]func(c call) tensor{
	"Identity": first, "Dropout": first, "CastLike": first, "Cast": cast,
	"Gemm": gemm, "Conv": wholeConvolution, "BatchNormalization": batchNormalization,
	"Gelu": gelu, "Selu": selu, "Slice": slice, "Gather": gather, "Shape": shapeOf,
	"Constant": constantOf, "ConstantOfShape": constantOfShape, "Flatten": flatten, "Pow": power, "Expand": expand,
	"Neg":       func(c call) tensor { return c.times(c.input(0), -1) },
	"Reshape":   func(c call) tensor { return c.reshape(c.input(0), c.wholes("shape", 1)) },
	"Transpose": func(c call) tensor { return c.transpose(c.input(0), c.wholes("perm", 0)) },
	"Squeeze":   func(c call) tensor { return c.squeeze(c.input(0), c.wholes("axes", 1)) },
	"Unsqueeze": func(c call) tensor { return c.unsqueeze(c.input(0), c.wholes("axes", 1)) },
	"Concat":    func(c call) tensor { return c.concatenate(c.inputs(), c.axis(1)) },
	"Clip": func(c call) tensor {
		return c.clip(c.input(0), c.number("min", 1, math.Inf(-1)), c.number("max", 2, math.Inf(1)))
	},
	"PRelu": func(c call) tensor {
		above := c.activate("relu", c.input(0), 0)
		return c.add(above, c.multiply(c.input(1), c.subtract(c.input(0), above)))
	},
	"Celu": func(c call) tensor {
		alpha := c.number("alpha", 0, 1)
		return c.times(c.activate("elu", c.times(c.input(0), 1/alpha), 1), alpha)
	},
	"Softsign": func(c call) tensor { return c.divide(c.input(0), c.plus(c.activate("relu", c.input(0), -1), 1)) },
	"HardSigmoid": func(c call) tensor {
		return c.clip(c.plus(c.times(c.input(0), c.number("alpha", 0, float64(float32(0.2)))),
			c.number("beta", 0, 0.5)), 0, 1)
	},
	"HardSwish": func(c call) tensor {
		return c.multiply(c.input(0), c.clip(c.plus(c.times(c.input(0), 1.0/6), 0.5), 0, 1))
	},
	"Swish": func(c call) tensor {
		return c.multiply(c.input(0), c.activate("sigmoid", c.times(c.input(0), c.number("alpha", 0, 1)), 0))
	},
	"Mish": func(c call) tensor {
		return c.multiply(c.input(0), c.activate("tanh", c.activate("softplus", c.input(0), 0), 0))
	},
}

const convolutional = "convolutional layers are not supported; for a network on a window of lags, " +
	"export it with dense layers, or pass it from Go as a model.Custom"

func (t *Tracer) run(n onnx.Node) {
	c := call{t, n}
	activation, activates := activations[n.Operator]
	var results []tensor
	switch {
	case n.Domain != "" && n.Domain != "ai.onnx":
		refuse("the operators of %.60q are not supported; export the network with the standard ones", n.Domain)
	case activates:
		results = []tensor{c.activate(activation.name, c.input(0), c.number("alpha", 0, activation.alpha))}
	case folds[n.Operator] != nil:
		results = c.inputs()[:1]
		for _, x := range c.inputs()[1:] {
			results[0] = folds[n.Operator](t, results[0], x)
		}
	case operators[n.Operator] != nil:
		results = []tensor{operators[n.Operator](c)}
	case n.Operator == "Split":
		results = split(c)
	case slices.Contains([]string{"LSTM", "GRU", "RNN", "Loop", "Scan"}, n.Operator):
		refuse("recurrent layers are not supported; export one step of the cell as a graph (x, u) → (x⁺, y), " +
			"and import it with --kind statespace")
	case strings.Contains(n.Operator, "Conv") || strings.Contains(n.Operator, "Pool"):
		refuse(convolutional)
	default:
		refuse("this operator is not supported; replace it in the network, " +
			"or pass the network from Go as a model.Custom")
	}
	for i, x := range results[:min(len(results), len(n.Outputs))] {
		t.tensors[n.Outputs[i]] = x
	}
}

func first(c call) tensor { return c.input(0) }

// cast keeps every digit. Rounding to a whole number is for shapes only.
func cast(c call) tensor {
	const float, half, double, brain = 1, 10, 11, 16
	x := c.input(0)
	if slices.Contains([]float64{float, half, double, brain}, c.number("to", 0, float)) {
		return x
	}
	numbers := values(x, "input, which it rounds to a whole number,")
	return c.fill(x.shape, func(i int) element { return element{layer: noLayer, value: math.Trunc(numbers[i])} })
}

func gemm(c call) tensor {
	factors := []tensor{c.input(0), c.input(1)}
	for i, flag := range []string{"transA", "transB"} {
		if c.number(flag, 0, 0) != 0 {
			factors[i] = c.transpose(factors[i], nil)
		}
	}
	product := c.times(c.matMul(factors[0], factors[1]), c.number("alpha", 0, 1))
	if !c.has(2) {
		return product
	}
	return c.addBias(product, c.times(c.input(2), c.number("beta", 0, 1)))
}

// addBias puts a constant term into the dense layer that has just given x, which nothing else reads yet.
func (t *Tracer) addBias(x, bias tensor) tensor {
	layers := t.network.Layers
	if x.isConstant() || !bias.isConstant() || layers[len(layers)-1].Operation != layer.Dense {
		return t.add(x, bias)
	}
	spread, bias := t.broadcast(x, bias)
	if len(spread.elements) != len(x.elements) {
		return t.add(x, bias)
	}
	layers[len(layers)-1].Bias = values(bias, "bias")
	return spread
}

// wholeConvolution takes a kernel as large as its input, which is how MATLAB writes a dense layer.
func wholeConvolution(c call) tensor {
	x, kernel := c.input(0), c.input(1)
	padded := floats.Norm(c.numbers("pads", 0), 1) > 0 || strings.HasPrefix(c.Texts["auto_pad"], "SAME")
	if len(x.shape) < 3 || len(kernel.shape) != len(x.shape) || x.shape[0] != 1 ||
		!slices.Equal(x.shape[1:], kernel.shape[1:]) ||
		padded && len(x.elements) > x.shape[1] {
		refuse(convolutional)
	}
	result := c.matMul(c.reshape(x, []int{1, -1}), c.transpose(c.reshape(kernel, []int{0, -1}), nil))
	if c.has(2) {
		result = c.addBias(result, c.input(2))
	}
	return c.reshape(result, append([]int{1, -1}, slices.Repeat([]int{1}, len(x.shape)-2)...))
}

func batchNormalization(c call) tensor {
	const scale, bias, mean, variance = 1, 2, 3, 4
	if c.number("training_mode", 0, 0) != 0 || len(c.Node.Outputs) > 1 {
		refuse("it is in training mode; call eval() on the network before the export")
	}
	x := c.input(0)
	channel := func(i int) tensor {
		return c.reshape(c.input(i), append([]int{-1}, slices.Repeat([]int{1}, max(0, len(x.shape)-2))...))
	}
	spread := c.activate("power", c.plus(channel(variance), c.number("epsilon", 0, float64(float32(1e-5)))), 0.5)
	return c.add(c.multiply(c.subtract(x, channel(mean)), c.divide(channel(scale), spread)), channel(bias))
}

func gelu(c call) tensor {
	const cubic = 0.044715
	x := c.input(0)
	var step tensor
	if c.Texts["approximate"] == "tanh" {
		step = c.activate("tanh", c.times(c.add(x, c.times(c.activate("power", x, 3), cubic)), math.Sqrt2/math.SqrtPi),
			0)
	} else {
		step = c.activate("erf", c.times(x, 1/math.Sqrt2), 0)
	}
	return c.multiply(x, c.plus(c.times(step, 0.5), 0.5))
}

func selu(c call) tensor {
	const alpha, gamma = 1.67326319217681884765625, 1.05070102214813232421875
	return c.times(c.activate("elu", c.input(0), c.number("alpha", 0, alpha)), c.number("gamma", 0, gamma))
}

func power(c call) tensor {
	exponents := slices.Compact(values(c.input(1), "exponent"))
	if len(exponents) != 1 {
		refuse("it has %d exponents; one is supported", len(exponents))
	}
	return c.activate("power", c.input(0), exponents[0])
}

func slice(c call) tensor {
	x, starts, ends, axes, steps := c.input(0), c.wholes("starts", 1), c.wholes("ends", 2), c.wholes("axes",
		3), c.wholes("steps", 4)
	if len(ends) != len(starts) || axes != nil && len(axes) != len(starts) ||
		steps != nil && len(steps) != len(starts) {
		refuse("its starts, ends, axes and steps differ in number")
	}
	for i := range starts {
		axis, step := i, 1
		if axes != nil {
			axis = axes[i]
		}
		if steps != nil {
			step = steps[i]
		}
		x = c.slice(x, axis, starts[i], ends[i], step)
	}
	return x
}

func split(c call) []tensor {
	x, sizes, count := c.input(0), c.wholes("split", 1), len(c.Node.Outputs)
	axis := place(c.axis(0), len(x.shape))
	if sizes == nil && count > 0 {
		sizes = slices.Repeat([]int{(x.shape[axis] + count - 1) / count}, count)
	}
	var parts []tensor
	start := 0
	for _, size := range sizes[:min(count, len(sizes))] {
		parts = append(parts, c.slice(x, axis, start, start+size, 1))
		start += size
	}
	return parts
}

func gather(c call) tensor {
	x := c.input(0)
	axis := place(c.axis(0), len(x.shape))
	return tensor{slices.Concat(x.shape[:axis], c.input(1).shape, x.shape[axis+1:]),
		c.along(x, axis, c.wholes("indices", 1)).elements}
}

func flatten(c call) tensor {
	x, axis := c.input(0), c.axis(1)
	if axis != len(x.shape) {
		axis = place(axis, len(x.shape))
	}
	return tensor{[]int{sizeOf(x.shape[:axis]), sizeOf(x.shape[axis:])}, x.elements}
}

func shapeOf(c call) tensor {
	shape := c.input(0).shape
	all := c.fill([]int{len(shape)}, func(i int) element { return element{layer: noLayer, value: float64(shape[i])} })
	return c.slice(all, 0, append(c.wholes("start", 0), 0)[0], append(c.wholes("end", 0), len(shape))[0], 1)
}

func constantOf(c call) tensor {
	for _, name := range []string{"value", "value_float", "value_floats", "value_int", "value_ints"} {
		if value := c.Attributes[name]; len(value.Values) == sizeOf(value.Shape) {
			return constant(value)
		}
	}
	refuse("it holds no numbers")
	return tensor{}
}

func constantOfShape(c call) tensor {
	c.Node.Inputs = append([]string{""}, c.Node.Inputs...)
	return c.fill(c.wholes("shape", 1), func(int) element {
		return element{layer: noLayer, value: c.number("value", 0, 0)}
	})
}

func expand(c call) tensor {
	x, _ := c.broadcast(c.input(0), c.fill(c.wholes("shape", 1), func(int) element { return element{layer: noLayer} }))
	return x
}
