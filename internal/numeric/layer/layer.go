// Package layer names the operations of a network's layers, and computes those that act on each element.
package layer

import "math"

// The operations that combine elements.
const (
	Dense   = "dense"
	Scale   = "scale"
	Sum     = "sum"
	Product = "product"
)

// Activation returns a value and its slope. Some have a number of their own, alpha.
type Activation func(x, alpha float64) (value, slope float64)

// Activations holds the operations on each element, by name.
var Activations = map[string]Activation{
	"tanh": func(x, _ float64) (float64, float64) {
		t := math.Tanh(x)
		return t, 1 - t*t
	},
	"sigmoid": func(x, _ float64) (float64, float64) {
		s := sigmoid(x)
		return s, s * (1 - s)
	},
	"relu": func(x, alpha float64) (float64, float64) {
		if x < 0 {
			return alpha * x, alpha
		}
		return x, 1
	},
	"elu": func(x, alpha float64) (float64, float64) {
		if x < 0 {
			return alpha * math.Expm1(x), alpha * math.Exp(x)
		}
		return x, 1
	},
	"softplus": func(x, _ float64) (float64, float64) {
		return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))), sigmoid(x)
	},
	"power": func(x, alpha float64) (float64, float64) { return math.Pow(x, alpha), alpha * math.Pow(x, alpha-1) },
	"erf":   func(x, _ float64) (float64, float64) { return math.Erf(x), 2 / math.SqrtPi * math.Exp(-x*x) },
	"sin":   func(x, _ float64) (float64, float64) { return math.Sincos(x) },
	"cos":   func(x, _ float64) (float64, float64) { return math.Cos(x), -math.Sin(x) },
	"atan":  func(x, _ float64) (float64, float64) { return math.Atan(x), 1 / (1 + x*x) },
	"exp":   func(x, _ float64) (float64, float64) { return math.Exp(x), math.Exp(x) },
	"log":   func(x, _ float64) (float64, float64) { return math.Log(x), 1 / x },
}

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
