package screen

import (
	"context"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/model"
)

type Options struct {
	Robust  *bool
	Noise   *int
	Trend   *bool
	Reserve bool
}
type Result struct {
	Record *criterion.Record
	Delays []int
}

func Run(ctx context.Context, r *criterion.Record, o Options) (Result, error) {
	if o.Reserve {
		r = r.Reserve()
	}
	return Result{Record: r}, r.Check()
}
func (r *Result) FindingsFor(m *model.Model) []datasets.Finding { return nil }
