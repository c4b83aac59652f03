package fitting

import (
	"context"

	"github.com/fcpd-go/fcpd/internal/tune"
)

// Polish is the last tuning of every fit.
func (j *Job) Polish(ctx context.Context, c tune.Candidate) tune.Candidate { return c }
