package fitting

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
)

// Excitation returns warnings about inputs that are too plain to determine a
// model of the given order and degree.
func Excitation(r *engine.Record, order, degree int) []string {
	var warnings []string
	for i, name := range r.Data.Inputs {
		if n := levels(r, i, degree+1); n <= degree {
			warnings = append(warnings, fmt.Sprintf("the input %s takes only %d values, which excites too little for degree %d: the model does not know what happens between them", name, n, degree))
		}
	}
	if rank, need := persistence(r.Head(20_000), min(2*order+1, 12)); rank < need {
		warnings = append(warnings, fmt.Sprintf("the input excites too little: its lags span %d directions where a model of this order needs %d; the model holds for inputs like this one only, so record noise or a multisine", rank, need))
	}
	return warnings
}

// levels counts the values of input i, up to most.
func levels(r *engine.Record, i, most int) int {
	seen := map[float64]bool{}
	for _, e := range r.Data.Experiments {
		for _, v := range e.U[i] {
			if seen[v] = true; len(seen) >= most {
				return most
			}
		}
	}
	return len(seen)
}

// persistence returns the rank of a window of the inputs, and the rank that order lags of each have.
func persistence(r *engine.Record, order int) (rank, need int) {
	inputs := len(r.Inputs)
	window := min(3*order, 300/inputs)
	if window < order {
		return 0, 0
	}
	gram, row, rows := kernel.NewGram(window*inputs), make([]float64, kernel.Pad(window*inputs)), 0
	for _, e := range r.Data.Experiments {
		for k := 0; k+window <= e.Len(); k, rows = k+1, rows+1 {
			for i, s := range r.Inputs {
				for lag, v := range e.U[i][k:][:window] {
					row[i*window+lag] = (v - s.Mean) / s.Std
				}
			}
			gram.Add(row, 1)
		}
	}
	var eigen mat.EigenSym
	if rows < window*inputs || !eigen.Factorize(gram.Sum(), false) {
		return 0, 0
	}
	for _, v := range eigen.Values(nil) {
		if v > 1e-8*float64(rows) {
			rank++
		}
	}
	// Inputs that repeat each other leave a whole window of directions out.
	return rank, order + (inputs-1)*min(window, order+1)
}
