package propose

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// gramOf returns the Gram matrix of some columns, of which the last is the target.
func gramOf(columns ...[]float64) *mat.SymDense {
	rows := mat.NewDense(len(columns), len(columns[0]), nil)
	for i, column := range columns {
		rows.SetRow(i, column)
	}
	var gram mat.SymDense
	gram.SymOuterK(1, rows)
	return &gram
}

func TestForwardTakesTermsByWhatTheyExplainAndStopsAtNothing(t *testing.T) {
	gram := gramOf([]float64{1, 0, 0}, []float64{0, 2, 0}, []float64{0, 0, 1}, []float64{0, 4, 0}, []float64{1, 3, 0})
	order, explained := forward(t.Context(), gram, 4, 4, 4, 0)
	assert.Equal(t, []int{1, 0}, order, "neither the idle term nor the copy")
	assert.InDeltaSlice(t, []float64{9, 10}, explained, 1e-12)

	order, _ = forward(t.Context(), gram, 4, 4, 1, 1)
	assert.Equal(t, []int{0}, order, "a forced term comes first")

	assert.Empty(t, subsets(t.Context(), mat.NewSymDense(3, nil), 2, 2, 2, 0), "an interruption leaves no rows")
}

func TestBackwardPassDropsATermThatOnlyLookedLikeTheTarget(t *testing.T) {
	lookalike := []float64{1, 1, 0.3}
	gram := gramOf([]float64{1, 0, 0}, []float64{0, 1, 0}, lookalike, []float64{1, 1, 0})
	best := subsets(t.Context(), gram, 3, 3, 3, 0)
	require.Len(t, best, 3)
	assert.Equal(t, []int{2}, best[0])
	assert.ElementsMatch(t, []int{0, 1}, best[1])
}
