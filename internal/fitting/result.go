package fitting

import (
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// Result has the fields of sim.Result, for its types of percentage and of stop.
type Result[P ~float64, S ~string] struct {
	Model                       *model.Model
	TrainingError, HeldOutError P
	Ridge                       float64
	Steps                       int
	Stop                        S
	Warnings                    []string
	Findings                    []datasets.Finding
}

// Stop names the reason why a search ended, as sim.Stop does.
func Stop(ctx context.Context, status lm.Status) string {
	switch {
	case progress.OutOfTime(ctx):
		return "time-limit"
	case status == lm.StepLimit:
		return "step-limit"
	}
	return "converged"
}

// Finish describes the verdict on a fit's model, with the findings and with warnings about how it behaves.
func Finish[P ~float64, S ~string](ctx context.Context, job *Job, v judge.Verdict, warnings ...string) (Result[P, S],
	error) {
	if err := ctx.Err(); err != nil {
		return Result[P, S]{}, err
	}
	m := v.Model.Clone()
	if err := m.Validate(); err != nil {
		return Result[P, S]{}, fmt.Errorf("the fit gave no usable model: %w", err)
	}
	job.shared.verdicts[m] = v
	res := Result[P, S]{Model: m, TrainingError: P(100 * v.Error), HeldOutError: P(100 * v.HeldOut), Ridge: v.Ridge,
		Steps: v.Steps}
	res.Stop, res.Findings = S(Stop(ctx, v.Status)), job.FindingsFor(m)
	for _, finding := range res.Findings {
		res.Warnings = append(res.Warnings, finding.Message)
	}
	res.Warnings = slices.Concat(res.Warnings, job.Warnings, warnings, behaviour(v, res.Findings))
	return res, nil
}

func behaviour(v judge.Verdict, findings []datasets.Finding) []string {
	const little = 0.9 // an error that a constant nearly reaches
	switch {
	case v.Diverged():
		return []string{"the model diverges when it is simulated on its training data; " +
			"--refine simulation repairs that"}
	case v.HeldOut > little && len(findings) == 0:
		return []string{"the model explains little of the held-out rows; check the columns, " +
			"and try other lags or states"}
	case !v.Robust && !v.Model.Bounded() && !simulator.IsLinear(v.Model):
		return []string{"the model blows up on inputs a little unlike its training input; " +
			"`fcpd decouple --outside hold` can give it branches that stay bounded"}
	}
	return nil
}
