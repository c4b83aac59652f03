package start

import (
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Wiener returns a tuned model with linear states and a polynomial output equation. It needs no linear
// model to start from, which is nearly zero behind an even curve such as a rectifier. Poles are
// drawn at random, and for each draw the output is regressed on the states and their products.
func (l *Linear) Wiener(ctx context.Context, states int, terms Terms) tune.Candidate {
	const draws, entrants, raceSteps, drawRows = 150, 12, 4, 2000
	head := Linear{Record: l.Record.Head(drawRows), Delays: l.Delays}
	field := parallel.Map(draws, func(i int) tune.Candidate {
		if i > 0 && progress.Over(ctx) {
			return tune.Candidate{Error: math.Inf(1)}
		}
		return head.drawFilter(ctx, states, terms, rand.New(rand.NewPCG(uint64(states), uint64(i))))
	})
	slices.SortStableFunc(field, tune.ByError)
	winner := tune.Race(ctx, head.Record, field[:entrants], l.Settings.Brief(raceSteps, 0), 1)[0]
	return tune.WithRanges(l.Record, tune.Run(ctx, l.Record, tune.Score(l.Record, winner), l.Settings))
}

// drawFilter draws stable poles, evenly in the logarithms of frequency and damping, and solves for the output equation.
func (l *Linear) drawFilter(ctx context.Context, states int, terms Terms, rng *rand.Rand) tune.Candidate {
	const slowest, fastest, leastDamping = 0.02, 2.0, 0.05 // radians a sample, twice; a ratio
	r := l.Record
	between := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	var modes []mode
	for left := states; left > 0; left -= 2 {
		frequency, damping := between(slowest, fastest), between(leastDamping, 1)
		m := mode{complex(math.Exp(-frequency), 0), linalg.Zeros(min(left, 2), len(r.Outputs))}
		if left > 1 {
			m.pole = cmplx.Exp(complex(-damping*frequency, frequency*math.Sqrt(1-damping*damping)))
		}
		modes = append(modes, m)
	}
	m := l.model(modalForm(modes))
	for j, row := range m.Function.(*model.Polynomial).Coefficients[:states] {
		for i, s := range r.Inputs {
			row[1+states+i] = rng.NormFloat64() * math.Sqrt(1-row[1+j]*row[1+j]) / s.Std
		}
	}
	c := terms.Added(r, tune.Candidate{Model: m, States: linalg.Zeros(len(r.Spans), states)})
	filter := c
	filter.Held = c.Held.Clone()
	for _, p := range form.Free(c.Model.Function, c.Held) {
		filter.Held[p.Name] = p.Result < states
	}
	filter = tune.Solve(ctx, r, filter)
	filter.Held = c.Held
	return filter
}
