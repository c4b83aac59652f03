package start

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/simulator"
)

// observability returns estimates of the extended observability matrix for the standardised outputs,
// with their columns in falling order of importance: by PO-MOESP (Verhaegen 1994), and with the
// canonical variate weighting. One factorisation serves both, and every order.
//
// The triangular factor comes from the Gram matrix of the windows
// [1, future inputs, past inputs and outputs, future outputs], so its size does not grow with the record.
func observability(ctx context.Context, r *criterion.Record, delays []int, h int) []*mat.Dense {
	const shift, floor = 1e-11, 1e-9 // keep records without noise solvable
	inputs, outputs := len(r.Inputs), len(r.Outputs)
	past, future := 1+h*inputs, 1+h*(2*inputs+outputs)
	sum := windows(ctx, r, delays, h)
	n := sum.SymmetricDim()
	var factor linalg.Cholesky
	if ctx.Err() != nil || !factor.Factorize(sum, slices.Repeat([]float64{shift * sum.At(0, 0)}, n)) {
		return nil
	}
	explained, whole := kernel.NewGram(h*outputs), kernel.NewGram(h*outputs)
	row := make([]float64, kernel.Pad(h*outputs))
	for i := past; i < n; i++ {
		factor.Column(row[:h*outputs], i, future)
		whole.Add(row, 1)
		if i < future {
			explained.Add(row, 1)
		}
	}
	explainedSum, wholeSum := explained.Sum(), whole.Sum()
	// With W·whole·Wᵀ = I, the canonical variates are W⁻¹ times the eigenvectors of W·explained·Wᵀ.
	estimates := parallel.Map(2, func(i int) *mat.Dense {
		if i == 0 {
			return linalg.Eigenvectors(explainedSum)
		}
		return linalg.RelativeEigenvectors(explainedSum, wholeSum, floor)
	})
	return slices.DeleteFunc(estimates, func(gamma *mat.Dense) bool { return gamma == nil })
}

func windows(ctx context.Context, r *criterion.Record, delays []int, h int) *mat.SymDense {
	inputs, outputs := len(r.Inputs), len(r.Outputs)
	past, future := 1+h*inputs, 1+h*(2*inputs+outputs)
	gram, row := kernel.NewGram(future+h*outputs), make([]float64, kernel.Pad(future+h*outputs))
	window := func(dst []float64, signals [][]float64, sizes []simulator.Signal, from int) {
		for i, s := range sizes {
			for lag, v := range signals[i][from:][:h] {
				dst[lag*len(sizes)+i] = (v - s.Mean) / s.Std
			}
		}
	}
	row[0] = 1
	for i := range r.Spans {
		e := Aligned(r.Fitted(i), delays)
		for k := h; k+h <= e.Len() && ctx.Err() == nil; k++ {
			window(row[1:], e.U, r.Inputs, k)
			window(row[past:], e.U, r.Inputs, k-h)
			window(row[past+h*inputs:], e.Y, r.Outputs, k-h)
			window(row[future:], e.Y, r.Outputs, k)
			gram.Add(row, 1)
		}
	}
	return gram.Sum()
}

// Aligned returns an experiment with each input moved by its dead time.
func Aligned(e datasets.Experiment, delays []int) datasets.Experiment {
	if delays == nil {
		return e
	}
	longest := min(slices.Max(delays), e.Len())
	moved := e.Slice(longest, e.Len())
	for i, delay := range delays {
		moved.U[i] = e.U[i][max(0, longest-delay):][:e.Len()-longest]
	}
	return moved
}

// supports reports whether a record has enough windows for a horizon: half as many again as a window has values.
func supports(r *criterion.Record, h int) bool {
	count := 0
	for _, span := range r.Spans {
		count += max(0, span.End-2*h+1)
	}
	return count >= 3*h*(len(r.Inputs)+len(r.Outputs))
}

// leastHorizon returns the shortest horizon that shows so many states.
func leastHorizon(r *criterion.Record, states int) int {
	return (states+len(r.Outputs)-1)/len(r.Outputs) + 1
}

// Supports reports whether a record is long enough for a subspace estimate of the given order.
func Supports(r *criterion.Record, states int) bool { return supports(r, leastHorizon(r, states)) }

// dynamics is A, and C for the standardised outputs.
type dynamics struct{ a, c *mat.Dense }

// fromShift returns A and C of the given order from the shift structure of an observability matrix.
func fromShift(gamma *mat.Dense, states, outputs int) (dynamics, bool) {
	const rank = 1e-12
	rows, _ := gamma.Dims()
	var svd mat.SVD
	if rows-outputs < states || !svd.Factorize(gamma.Slice(0, rows-outputs, 0, states), mat.SVDThin) ||
		svd.Rank(rank) == 0 {
		return dynamics{}, false
	}
	d := dynamics{new(mat.Dense), mat.DenseCopyOf(gamma.Slice(0, outputs, 0, states))}
	svd.SolveTo(d.a, gamma.Slice(outputs, rows, 0, states), svd.Rank(rank))
	return d, true
}
