package monomial

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAll(t *testing.T) {
	require.Equal(t, [][]int{{0, 0}, {1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}}, All(2, 2))
	require.Len(t, All(7, 3), 120)
	require.True(t, slices.IsSortedFunc(All(4, 4), Compare))
	require.InDelta(t, 2054455634, Count(40, 9), 0.1)
}

func TestPlan(t *testing.T) {
	p := NewPlan(3, [][]int{{2, 0, 3}, {0, 0, 0}, {0, 1, 0}}, []int{2})
	slots := make([]float64, p.Slots)
	copy(slots[1:], []float64{2, 5, 3})
	p.Eval(slots)
	require.Equal(t, []float64{108, 1, 5}, []float64{slots[p.Terms[0]], slots[p.Terms[1]], slots[p.Terms[2]]})
	require.Len(t, p.Derivatives, 1)
	require.InDelta(t, 4*3*9, p.Derivatives[0].Factor*slots[p.Derivatives[0].Slot], 0)
}
