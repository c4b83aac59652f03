package tune

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
)

// Race tunes all candidates for s.Steps, drops the worse half, doubles the
// steps, and so on until keep are left. It returns those, the best first.
func Race(ctx context.Context, r *criterion.Record, field []Candidate, s Settings, keep int) []Candidate {
	for round := 0; ; round++ {
		field = parallel.Map(len(field), func(i int) Candidate {
			if progress.Over(ctx) || round > 0 && field[i].Status != lm.StepLimit {
				return field[i]
			}
			return Run(ctx, r, Recover(r, field[i]), s)
		})
		slices.SortStableFunc(field, ByError)
		half := (len(field) + 1) / 2
		if half <= keep {
			return field[:min(keep, len(field))]
		}
		field = field[:half]
		s.Steps = min(2*s.Steps, max(s.Steps, s.most))
	}
}
