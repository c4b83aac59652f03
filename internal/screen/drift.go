package screen

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// removeDrift takes a linear trend out of the outputs, if it is forced or the record shows one.
func (s *Result) removeDrift(ctx context.Context, p *pilot, forced bool) {
	r := s.Record
	if p.Model == nil {
		if forced {
			s.Record = r.Detrended(make([]float64, len(r.Outputs)))
		}
		return
	}
	linear := p.driftingLinearFits(ctx)
	if !forced && !slices.ContainsFunc(linear, p.suggests) {
		return
	}
	// Which linear fit is the plant's shows only with the terms: beside an even curve the best one is often false.
	drifting := mostEvident(p.head, parallel.Map(len(linear), func(i int) tune.Candidate {
		return p.withTerms(ctx, linear[i], trendTuning)
	}))
	if forced || p.suggests(drifting) && p.shows(ctx, drifting) {
		s.Record = r.Detrended(drifting.Trend)
	}
}

var trendTuning = tune.Settings{Steps: pilotTuning.Steps, Tolerance: pilotTuning.Tolerance, Trend: true}

// driftingLinearFits returns the best linear fit with a trend. If that one does not fade, it may have spent a state on
// the drift, which tuning does not give back. Each order is then fitted again to the outputs less their regression lines,
// and returned too.
func (p *pilot) driftingLinearFits(ctx context.Context) []tune.Candidate {
	best := mostEvident(p.head, p.withTrend(ctx, p.linear))
	fits := []tune.Candidate{best}
	if fades(p.head, best) {
		return fits
	}
	level := p.head.Detrended(outputSlopes(p.head))
	return append(fits, p.withTrend(ctx, linearFits(ctx, level, p.Model.Delays))...)
}

// withTrend tunes some fits along with a trend. That stays zero if there is no time left.
func (p *pilot) withTrend(ctx context.Context, fits []tune.Candidate) []tune.Candidate {
	return parallel.Map(len(fits), func(i int) tune.Candidate {
		c := fits[i]
		c.Trend = make([]float64, len(p.head.Outputs))
		return tune.Run(ctx, p.head, c, trendTuning)
	})
}

// outputSlopes returns the slope of the regression line through each output, for each sample.
func outputSlopes(r *criterion.Record) []float64 {
	slopes := make([]float64, len(r.Outputs))
	for j := range slopes {
		var line series.Line
		for e, span := range r.Spans {
			line.Add(r.Fitted(e).Y[j], span.Weights[j])
		}
		slopes[j] = line.Slope()
	}
	return slopes
}

// leastDrift is the change over an experiment, in standard deviations of the output, that is worth a finding.
const leastDrift = 0.05

// suggests reports whether a trend is large enough to matter, beside dynamics that fade, in a record with many events.
// A pole that does not fade makes a ramp from any constant, and after a few steps a slow plant looks the same.
func (p *pilot) suggests(drifting tune.Candidate) bool {
	const leastEvents = 8
	r := p.head
	rows := float64(r.LongestRows())
	large := false
	for j, slope := range drifting.Trend {
		large = large || math.Abs(slope)*rows > max(leastDrift, drifting.Error)*r.Outputs[j].Std
	}
	return large && r.Events() >= leastEvents && fades(r, drifting)
}

// fades reports whether a model's slowest pole dies out well within an experiment.
func fades(r *criterion.Record, c tune.Candidate) bool {
	const left = 0.01 // less than [simulator.Faded], since a false trend takes a slow mode from every model
	return simulator.Growth(c.Model, r.LongestRows()) < left
}

// shows reports whether the trend clearly beats the same model without one, and whether
// no slow state or integrator that the inputs drive does as well.
func (p *pilot) shows(ctx context.Context, drifting tune.Candidate) bool {
	const clearEvidence = 10
	r := p.head
	independent := tune.Independent(r, drifting)
	own := evidence(drifting, independent)
	steady := drifting
	steady.Trend = nil
	steady = tune.Run(ctx, r, tune.Score(r, steady), pilotTuning)
	proposer := start.Linear{Record: r, Delays: drifting.Model.Delays, Settings: pilotTuning}
	rivals := append(slices.Clone(p.linear), p.Candidate, steady)
	if c := proposer.Integrator(ctx, drifting.Model.States+1); c.Model != nil {
		rivals = append(rivals, c, p.withTerms(ctx, c, pilotTuning))
	}
	return !slices.ContainsFunc(rivals, func(c tune.Candidate) bool {
		if fades(r, c) {
			return evidence(c, independent) < own+clearEvidence
		}
		// A pole that does not fade can make any ramp, so it has to show more than that.
		return 2*independent*math.Log(drifting.Error/c.Error) > clearEvidence && evidence(c, independent) < own
	})
}

func (s *Result) driftFindings(m *model.Model) []datasets.Finding {
	r := s.Record
	var doubt string
	if r.Trend != nil && simulator.Growth(m, r.LongestRows()) > simulator.Faded {
		doubt = "; its linear part has a pole that does not fade, which makes ramps too, so both may be wrong"
	}
	var findings []datasets.Finding
	longest := r.Spans[r.Longest()]
	rows := longest.End - longest.Rest
	for j, slope := range r.Trend {
		change, name := slope*float64(rows), r.Data.Outputs[j]
		if math.Abs(change) > leastDrift*r.Outputs[j].Std {
			findings = append(findings,
				datasets.Finding{Kind: datasets.FindingDrift, Signal: name, Message: fmt.Sprintf(
					"%s drifts by %.3g over %d rows, which the inputs do not explain; "+
						"the drift is fitted along and is no part of the model, "+
						"which has the level of the middle row%s; check the sensor, or say --trend none", name, change,
					rows, doubt+understatement(r, j))})
		}
	}
	return findings
}

// understatement says by how much the errors of an output are too small, if the pilot model has missed much of its drift.
// All models share the pilot's unit, or they could not be compared.
func understatement(r *criterion.Record, output int) string {
	const worthTelling = 1.2
	factor := r.Outputs[output].Std / r.StdWithoutDrift(output)
	if factor < worthTelling {
		return ""
	}
	return fmt.Sprintf("; the percentages of error are too small by a factor of %.1f, "+
		"since they refer to a spread that includes drift", factor)
}
