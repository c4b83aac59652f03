package fitting

import (
	"context"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/screen"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Shared holds work that several fits of the same data with the same options would each repeat.
// Sharing it changes no result. The fits run one after the other.
type Shared struct {
	short    int // experiments that were left out
	screened *screen.Result
	starts   map[StartKey]tune.Candidate
	verdicts map[*model.Model]judge.Verdict
}

// StartKey names a linear state-space model.
type StartKey struct {
	States     int
	Delays     string
	Integrator bool
}

type sharedKey struct{}

func newShared(short int) *Shared {
	return &Shared{short: short, starts: map[StartKey]tune.Candidate{}, verdicts: map[*model.Model]judge.Verdict{}}
}

// Share returns a context in which fits reuse the work of this job.
func (j *Job) Share(ctx context.Context) context.Context {
	return context.WithValue(ctx, sharedKey{}, j.shared)
}

// sharedFor returns the shared work for a record without its short experiments.
func sharedFor(ctx context.Context, short int) *Shared {
	outer, ok := ctx.Value(sharedKey{}).(*Shared)
	if ok && outer.short == short {
		return outer
	}
	own := newShared(short)
	if ok {
		own.verdicts = outer.verdicts
	}
	return own
}

// Start returns a linear model, and makes it unless another fit has.
func (j *Job) Start(key StartKey, propose func() tune.Candidate) tune.Candidate {
	c, ok := j.shared.starts[key]
	if !ok {
		c = propose()
		j.shared.starts[key] = c
	}
	return c
}

// VerdictOn returns the verdict on the model of a fit's result.
func (j *Job) VerdictOn(m *model.Model) judge.Verdict { return j.shared.verdicts[m] }
