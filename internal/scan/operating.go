package scan

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// operatingPoints returns up to count arguments from simulations: where each
// argument is largest and smallest, and then a random draw from the rest.
func operatingPoints(runs []criterion.Run, count int, rng *rand.Rand) [][]float64 {
	var extremes, drawn [][]float64
	var p []float64
	seen := 0
	for _, t := range runs {
		for k := t.Start; k < t.Len; k, seen = k+1, seen+1 {
			p = t.Arguments(p, k)
			if extremes == nil {
				extremes = linalg.Clone(slices.Repeat([][]float64{p}, 2*len(p)))
			}
			for l, v := range p {
				if v < extremes[2*l][l] {
					copy(extremes[2*l], p)
				} else if v > extremes[2*l+1][l] {
					copy(extremes[2*l+1], p)
				}
			}
			if seen < count {
				drawn = append(drawn, slices.Clone(p))
			} else if i := rng.IntN(seen + 1); i < count {
				copy(drawn[i], p)
			}
		}
	}
	rng.Shuffle(len(drawn), func(i, j int) { drawn[i], drawn[j] = drawn[j], drawn[i] })
	extremes = extremes[:min(len(extremes), len(drawn)/20)]
	drawn = slices.DeleteFunc(drawn, func(p []float64) bool {
		return slices.ContainsFunc(extremes, func(e []float64) bool { return slices.Equal(e, p) })
	})
	return append(extremes, drawn...)
}

// basis is the change of states x̃ = T·x in which a state-space model is decoupled and tuned.
type basis struct {
	// in acts on the function's arguments and out on its results.
	in, inInverse, out, outInverse *mat.Dense
}

// balance returns the basis in which the states have unit covariance and a
// diagonal observability Gramian, and the weight of each result in it: the
// error that it causes in the outputs. Neither depends on the basis that the
// model came in. For a model without states the basis is the identity.
func balance(m *model.Model, s *datasets.Samples, r *criterion.Record, jacobians int) (basis, *mat.Dense) {
	n, in, out := m.States, len(s.Points[0]), len(s.Values[0])
	weight := linalg.Identity(out)
	for j, y := range r.Outputs {
		weight.Set(n+j, n+j, 1/y.Std)
	}
	t, inverse := linalg.Identity(1), linalg.Identity(1)
	if n > 0 {
		_, cov := linalg.Moments(s.Points)
		color, whiten := linalg.Root(cov.SliceSym(0, n), 1e-14)
		mean, _ := linalg.Moments(s.Jacobians[:min(jacobians, len(s.Jacobians))])
		linear := linalg.Product(linalg.Embed(whiten, out), weight, mat.NewDense(out, in, mean),
			linalg.Embed(color, in))
		var eigen mat.EigenSym
		rotation := linalg.Identity(n)
		if gramian := observability(linear, n); linalg.Finite(mat.Sum(gramian)) && eigen.Factorize(gramian, true) {
			eigen.VectorsTo(rotation)
			values := eigen.Values(nil)
			for i, v := range values {
				weight.Set(i, i, math.Sqrt(max(v, 1e-4*values[n-1], 1e-8)))
			}
		}
		t, inverse = linalg.Product(rotation.T(), whiten), linalg.Product(color, rotation)
	}
	return basis{linalg.Embed(t, in), linalg.Embed(inverse, in), linalg.Embed(t, out),
		linalg.Embed(inverse, out)}, weight
}

// observability returns Σ (CAᵏ)ᵀ(CAᵏ) for the linear part [A B; C D], with A made to fade if it does not.
func observability(linear *mat.Dense, n int) *mat.SymDense {
	rows, _ := linear.Dims()
	a, c := mat.DenseCopyOf(linear.Slice(0, n, 0, n)), linear.Slice(n, rows, 0, n)
	if radius := linalg.Radius(a); radius > 0.999 {
		a.Scale(0.999/radius, a)
	}
	sum := linalg.Product(c.T(), c)
	for range 14 {
		sum.Add(sum, linalg.Product(a.T(), sum, a))
		a = linalg.Product(a, a)
	}
	return mat.NewSymDense(n, sum.RawMatrix().Data)
}

// samples returns the samples in this basis.
func (b basis) samples(s *datasets.Samples, jacobians int) *datasets.Samples {
	var out datasets.Samples
	for k, p := range s.Points {
		out.Points, out.Values = append(out.Points, linalg.Apply(b.in, p)), append(out.Values,
			linalg.Apply(b.out, s.Values[k]))
		if k < jacobians {
			j := mat.NewDense(len(s.Values[k]), len(p), s.Jacobians[k])
			out.Jacobians = append(out.Jacobians, linalg.Product(b.out, j, b.inInverse).RawMatrix().Data)
		}
	}
	return &out
}

// moveStates applies the leading block of a transform to initial states.
func moveStates(transform *mat.Dense, states [][]float64) [][]float64 {
	states = slices.Clone(states)
	for e, x := range states {
		if n := len(x); n > 0 {
			states[e] = linalg.Apply(transform.Slice(0, n, 0, n), x)
		}
	}
	return states
}
