package engine

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

// Race tunes all candidates for t.Steps, drops the worse half, doubles the
// steps, and so on until keep are left. It returns those, the best first.
func (r *Record) Race(ctx context.Context, candidates []Candidate, t Tuning, keep int) []Candidate {
	for round := 0; ; round++ {
		candidates = parallel.Map(len(candidates), func(i int) Candidate {
			if c := candidates[i]; round > 0 && c.Status != lm.StepLimit {
				return c
			}
			return r.Tune(ctx, r.Recover(candidates[i]), t)
		})
		slices.SortStableFunc(candidates, ByError)
		half := (len(candidates) + 1) / 2
		if half <= keep {
			return candidates[:min(keep, len(candidates))]
		}
		candidates, t.Steps = candidates[:half], 2*t.Steps
	}
}
