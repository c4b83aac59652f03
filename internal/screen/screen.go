// Package screen looks for the flaws of real rigs in a record, before any fit. It mends what it can
// through the record's criterion, and names each flaw in a finding. Each kind of flaw has a file.
package screen

import (
	"cmp"
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/model"
)

// Options are those of sim.Tuning. Nil leaves the decision to the record.
type Options struct {
	Robust, Trend *bool
	Noise         *int
	// Reserve keeps the end of each experiment from the fit.
	Reserve bool
	// Static says that the rows are not in any order.
	Static bool
}

// Result is a mended record.
type Result struct {
	Record *criterion.Record
	// Delays are the dead times that the record suggests, or nil.
	Delays []int

	findings []datasets.Finding
	outliers []criterion.Sample
	// horizon is the number of samples that an unstable plant can be simulated for, or zero for a stable one.
	horizon int
}

// Run screens a record.
func Run(ctx context.Context, r *criterion.Record, o Options) (Result, error) {
	s := &Result{Record: r}
	s.noteMissing()
	robust := o.Robust == nil || *o.Robust
	if robust {
		s.dropMarkers()
	}
	if err := s.Record.Check(); err != nil {
		return Result{}, err
	}
	if o.Reserve {
		s.Record = s.Record.Reserve()
	}
	if o.Static {
		s.noteOutliers()
	} else {
		progress.Stage(ctx, "screening the record")
		s.screenDynamics(ctx, o, robust)
	}
	s.noteCollinear()
	return *s, cmp.Or(ctx.Err(), s.Record.Check())
}

func (s *Result) screenDynamics(ctx context.Context, o Options, robust bool) {
	if robust {
		s.dropHeld()
	}
	var excitation []datasets.Finding
	var p *pilot
	r := s.Record
	parallel.Do(func() {
		s.findFeedback()
		// No free run follows an unstable plant, so none can show its outliers.
		p = s.findDeadTimesAndBadSamples(ctx, robust && s.horizon == 0)
	}, func() { excitation = append(sineFindings(r), rampFindings(r)...) })
	s.noteOutliers()
	s.findings = append(s.findings, excitation...)
	if o.Trend != nil && *o.Trend || o.Trend == nil && !s.Record.Feedback && mayDrift(s.Record) {
		if p == nil {
			p = s.newPilot(ctx)
		}
		s.removeDrift(ctx, p, o.Trend != nil)
	}
	if s.Record.Feedback {
		s.filterLoop(ctx, o.Noise)
		return
	}
	s.fitNoise(ctx, s.Record.Excerpt(loopRows), *cmp.Or(o.Noise, new(0)))
	s.Record = start.FromRest(ctx, s.Record, s.Delays)
}

// findDeadTimesAndBadSamples drops the samples only if robust is set. It returns the pilot, if it has fitted one that
// still suits the record.
func (s *Result) findDeadTimesAndBadSamples(ctx context.Context, robust bool) *pilot {
	var suspect bool
	parallel.Do(func() { s.findDeadTimes(ctx) }, func() { suspect = robust && mayHaveBadSamples(s.Record) })
	if !suspect {
		return nil
	}
	p := s.newPilot(ctx)
	if !s.dropBadSamples(ctx, p) {
		return p
	}
	s.findDeadTimes(ctx)
	return nil
}

// findDeadTimes finds none in a loop, whose own correlations would pass for them.
func (s *Result) findDeadTimes(ctx context.Context) {
	if !s.Record.Feedback {
		s.Delays = start.DeadTimes(ctx, s.Record)
	}
}

func (s *Result) note(kind datasets.FindingKind, signal, message string) {
	s.findings = append(s.findings, datasets.Finding{Kind: kind, Signal: signal, Message: message})
}

// FindingsFor returns the findings that bear on a model of the record.
func (s *Result) FindingsFor(m *model.Model) []datasets.Finding {
	return append([]datasets.Finding{}, slices.Concat(s.findings, s.driftFindings(m), s.levelFindings(m))...)
}
