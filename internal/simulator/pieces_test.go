package simulator_test

import (
	"maps"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// A noise filter reads further back than the model does, and may not reach what another thread writes.
func TestPiecesLieAsFarApartAsTheirReaderLooksBack(t *testing.T) {
	const lookBack = 12
	m := testplant.Typed("y(k) = 0.9*y(k-1) + u(k)")
	e := &testplant.Drive(m, 40_000, 1, 1).Experiments[0]
	run := simulator.NewTrajectory(m, e, 1)
	var lock sync.Mutex
	ends := map[int]int{}
	require.True(t, simulator.Compile(m).Advance(run, lookBack, func(from, to int) bool {
		lock.Lock()
		defer lock.Unlock()
		ends[from] = to
		return false
	}))
	var gaps []int
	starts := slices.Sorted(maps.Keys(ends))
	for i, from := range starts[1:] {
		if gap := from - ends[starts[i]]; gap != 0 {
			gaps = append(gaps, gap)
		}
	}
	assert.Equal(t, []int{lookBack, lookBack, lookBack}, gaps)
	assert.InDelta(t, e.Y[0][e.Len()-1], run.Output(0, e.Len()-1), 1e-9)
}
