package model

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Poles returns the discrete-time poles of the model's linear part, largest
// first. The linear part is a decoupled function's Linear if it has one, and
// otherwise the Jacobian at the function's centre.
func (m *Model) Poles() []complex128 { return m.polesOf(m.Function.linearPart()) }

// jacobianAt returns the Jacobian at a point, where nil means zero.
func jacobianAt(f Function, point []float64) *mat.Dense {
	in, out := f.Dims()
	p, jacobian := make([]float64, in), make([]float64, in*out)
	copy(p, point)
	f.Jacobian(jacobian, p)
	return mat.NewDense(out, in, jacobian)
}

// Bounded reports whether the model's form guarantees a bounded output for
// every bounded input. It does if nothing is fed back, or if every branch holds
// its end values and the linear part is stable: the branches are then a bounded
// input to a stable linear system.
func (m *Model) Bounded() bool {
	if m.States == 0 && !slices.ContainsFunc(m.Regressors, func(r Regressor) bool {
		return slices.Contains(m.Outputs, r.Signal)
	}) {
		return true
	}
	near, hasLinearPart := m.Function.nearlyLinear()
	if !near || !hasLinearPart {
		return near
	}
	poles := m.Poles()
	return len(poles) > 0 && cmplx.Abs(poles[0]) < 1-1e-12
}

// polesOf returns the poles of the wiring around the linear function q = a·p.
func (m *Model) polesOf(a *mat.Dense) []complex128 {
	if m.Kind == StateSpace {
		return linalg.Eigenvalues(mat.DenseCopyOf(a.Slice(0, m.States, 0, m.States)))
	}
	// The companion matrix has one state for each lag of each output.
	first := make([]int, len(m.Outputs)+1)
	for j, name := range m.Outputs {
		first[j+1] = first[j]
		for _, r := range m.Regressors {
			if r.Signal == name {
				first[j+1] = max(first[j+1], first[j]+r.Lag)
			}
		}
	}
	size := first[len(m.Outputs)]
	if size == 0 {
		return nil
	}
	companion := mat.NewDense(size, size, nil)
	for j := range m.Outputs {
		for s := first[j] + 1; s < first[j+1]; s++ {
			companion.Set(s, s-1, 1)
		}
		for k, r := range m.Regressors {
			if i := slices.Index(m.Outputs, r.Signal); i >= 0 && first[j+1] > first[j] {
				companion.Set(first[j], first[i]+r.Lag-1, a.At(j, k))
			}
		}
	}
	return linalg.Eigenvalues(companion)
}
