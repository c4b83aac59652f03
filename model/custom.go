package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// Custom is a function of the program's own, such as a physical model, a table or another library's network.
// It can be simulated, compared and decoupled in any wiring, but neither tuned, exported nor saved.
type Custom struct {
	// Inputs and Outputs are the lengths of p and q.
	Inputs, Outputs int
	// Func sets dst to f(p).
	Func func(dst, p []float64)
	// Derivative sets dst[j*Inputs+k] to ∂qⱼ/∂pₖ. Nil means central differences, with a step of
	// about 1e-6 of each argument, or of 1e-9 if that is more.
	Derivative func(dst, p []float64)

	// mu lets the two be called from one goroutine at a time, on a copy of p.
	mu      sync.Mutex
	scratch []float64
}

// Dims returns the lengths of p and q.
func (f *Custom) Dims() (in, out int) { return f.Inputs, f.Outputs }

// Eval sets dst to f(p).
func (f *Custom) Eval(dst, p []float64) { f.call(f.Func, dst, p) }

func (f *Custom) call(function func(dst, p []float64), dst, p []float64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.scratch = append(f.scratch[:0], p...)
	clear(dst)
	function(dst, f.scratch)
}

// Jacobian sets dst[j*in+k] to ∂qⱼ/∂pₖ at p. It allocates if there is no Derivative.
func (f *Custom) Jacobian(dst, p []float64) {
	const relativeStep, leastStep = 2e-6, 1e-9
	if f.Derivative != nil {
		f.call(f.Derivative, dst, p)
		return
	}
	moved, above, below := slices.Clone(p), make([]float64, f.Outputs), make([]float64, f.Outputs)
	for k, v := range p {
		step := max(relativeStep*math.Abs(v), leastStep)
		moved[k] = v + step
		f.Eval(above, moved)
		moved[k] = v - step
		f.Eval(below, moved)
		moved[k] = v
		for j := range above {
			dst[j*len(p)+k] = (above[j] - below[j]) / (2 * step)
		}
	}
}

// Parameters is zero, since they are not known.
func (f *Custom) Parameters() int { return 0 }

// clone shares the function, which has no numbers to copy.
func (f *Custom) clone() Function { return f }

func (f *Custom) validate(in, out int) error {
	if f.Func == nil || f.Inputs != in || f.Outputs != out {
		return fmt.Errorf("a custom function needs Func, and this wiring needs %d inputs and %d outputs; "+
			"it has %d and %d", in, out, f.Inputs, f.Outputs)
	}
	return nil
}

func (f *Custom) describe() string { return "custom" }

func (f *Custom) equations(_ printer, m *Model) []string {
	arguments, results := m.Names()
	return []string{fmt.Sprintf("[%s] = f(%s)", strings.Join(results, ", "), strings.Join(arguments, ", "))}
}

func (f *Custom) linearPart() *mat.Dense                   { return jacobianAt(f, nil) }
func (f *Custom) nearlyLinear() (near, hasLinearPart bool) { return false, false }

func (f *Custom) encode(*Model) ([]byte, error) {
	return nil, errors.New("a custom function is Go code, which a model file cannot hold; decouple it, " +
		"and save the result")
}
