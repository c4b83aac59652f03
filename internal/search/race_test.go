package search_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// raced runs one race, in which each equation is a start.
func raced(ctx context.Context, s *search.Search, equations ...string) *search.Family {
	f := &search.Family{Proposers: []search.Proposer{search.Once(
		func(_ context.Context, s *search.Search, _ *search.Family) []search.Proposal {
			var starts []tune.Candidate
			for _, text := range equations {
				starts = append(starts, tune.Start(s.Head, testplant.Typed(text)))
			}
			return []search.Proposal{{Purpose: search.Race, Starts: [][]tune.Candidate{starts}}}
		})}}
	s.Run(ctx, f)
	return f
}

func TestARaceIsWonByTheRightStructureAndNotByTheBestStart(t *testing.T) {
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(lag, 9000, 1, 1), 1, 1), fitting.Tuning{})
	f := raced(ctx, s, "y(k) = u(k) + 0.8*u(k-1)", "y(k) = 0.3*y(k-2) + u(k)", "y(k) = 0.1*y(k-1) + 0.3*u(k)")
	require.Len(t, f.Models, 1)
	assert.InDelta(t, 0.01, f.Best.HeldOut, 0.001)
}

// The pole differs in the first rows, where a race on a short record would learn it. One step cannot unlearn that.
func TestARaceIsRunAgainOnTheHeadIfTheShortRecordMisleads(t *testing.T) {
	const start = "y(k) = 0.8*y(k-1) + u(k)"
	data := testplant.Drive(lag, 11_000, 1, 1)
	other := testplant.Drive(testplant.Typed("y(k) = -0.8*y(k-1) + u(k)"), 11_000, 1, 1)
	copy(data.Experiments[0].Y[0][:3000], other.Experiments[0].Y[0])
	ctx, s := begin(t, data, fitting.Tuning{Steps: 1, Robust: new(false), Trend: new(false)})
	f := raced(ctx, s, start, start)
	assert.Less(t, f.Best.Error, tune.Start(s.Head, testplant.Typed(start)).Error)
}
