package start

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Integrator returns a tuned model whose last state is an exact integrator, beside states-1 others.
// Those start from the dynamics of the outputs' differences, which the integrator does not drown.
func (l *Linear) Integrator(ctx context.Context, states int) tune.Candidate {
	outputs := len(l.Record.Outputs)
	starts := []dynamics{{}}
	if states > 1 {
		changes := Linear{Record: differences(l.Record), Delays: l.Delays}
		starts = l.lags(states - 1)
		for _, d := range changes.subspace(ctx, changes.horizons(states-1), states-1) {
			starts = append(starts, changes.stabilized(d))
		}
	}
	for i, d := range starts {
		whole := dynamics{linalg.Identity(states), mat.NewDense(outputs, states, nil)}
		whole.c.SetCol(states-1, slices.Repeat([]float64{1}, outputs))
		if d.a != nil {
			whole.a.Copy(d.a)
			whole.c.Copy(d.c)
		}
		starts[i] = whole
	}
	return l.best(ctx, starts, holdIntegrator, func(c tune.Candidate) tune.Candidate {
		return tune.WithRanges(l.Record, c)
	})
}

// holdIntegrator keeps the last state apart from the others, with its pole at 1. The first output sets its
// scale and level.
func holdIntegrator(m *model.Model) form.Mask {
	last, held := m.States-1, form.Mask{}
	for i := range m.States {
		held[form.At(form.Monomial, i, 1+last)] = true
		held[form.At(form.Monomial, last, 1+i)] = true
	}
	held[form.At(form.Monomial, m.States, 1+last)] = true
	return held
}

func differences(r *criterion.Record) *criterion.Record {
	return r.Replace(func(s criterion.Sample, y, weight float64) (float64, float64) {
		return y - r.Data.Experiments[s.Experiment].Y[s.Output][max(0, s.Index-1)], weight
	})
}

// Wanders reports whether an output remembers its past for a good part of an experiment, as that of an integrator does.
func Wanders(r *criterion.Record) bool {
	const lagShare, correlation = 50, 0.6
	for j, s := range r.Outputs {
		var change, count float64
		for e, span := range r.Spans {
			y := r.Fitted(e).Y[j][span.Rest:]
			lag := 1 + len(y)/lagShare
			change += math.Pow(floats.Distance(y[lag:], y[:len(y)-lag], 2), 2)
			count += float64(len(y) - lag)
		}
		if change/count < 2*(1-correlation)*s.Std*s.Std {
			return true
		}
	}
	return false
}
