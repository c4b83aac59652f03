// Package search is the one loop of every fit: propose, tune, judge.
//
// A [Search] holds one screened record, one judge, one pool of models and one budget of work. A [Proposer] suggests
// starts, the search tunes them, and the judge scores them. Proposers are grouped in families, and [Search.Run]
// advances families side by side. Only those that may still win are polished, and only a result or a source of
// branches is tuned on all rows.
package search

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/screen"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Search is the state of one run. Its methods are called from one goroutine, but for those that proposers use.
type Search struct {
	// Result has the screened record, with its findings and the dead times that it suggests.
	screen.Result
	// Head is the part of the record on which all models are tuned and compared. It is all of a short one.
	Head *criterion.Record
	// Judge scores on the head.
	Judge *judge.Judge
	// Settings are those of a full tuning run.
	Settings tune.Settings
	// Outside is the continuation that the user has asked of all branches, or empty.
	Outside model.Outside
	// Pool lists the families that have been run, with their models.
	Pool []*Family

	screening  screen.Options
	stepsGiven bool
	short      int // experiments that are left out of the record
}

// HeadRows is the length of record that is enough to compare models of a usual size.
const HeadRows = 12_000

// New screens the data for models with the given kind and lags. It returns the context to search in,
// which has the reports and the time limit of the options.
func New(ctx context.Context, data *datasets.Data, wiring *model.Model, o fitting.Tuning) (context.Context, *Search,
	error) {
	const usualSteps = 200
	if err := cmp.Or(ctx.Err(), fitting.Check(o)); err != nil {
		return ctx, nil, err
	}
	r, short, err := criterion.New(data, o.Warmup)
	if err == nil {
		err = r.CheckLag(wiring.MaxLag())
	}
	if err != nil {
		return ctx, nil, err
	}
	ctx = fitting.Watch(ctx, o)
	s := &Search{stepsGiven: o.Steps > 0, short: short}
	s.Settings = tune.Settings{Steps: cmp.Or(o.Steps, usualSteps), Ridge: o.Ridge, Work: new(atomic.Int64)}
	s.screening = screen.Options{Robust: o.Robust, Noise: o.Noise, Trend: o.Trend, Reserve: o.NoRefit,
		Static: wiring.Kind == model.Static}
	if s.Result, err = screen.Run(ctx, r, s.screening); err != nil {
		return ctx, nil, err
	}
	// Models would spend states and branches on what the pilot model's trend gets wrong, so each has its own.
	s.Settings.Trend = s.Record.Trend != nil
	s.Head = s.Record.Head(HeadRows)
	s.Judge = judge.New(s.Head, s.Settings, judge.DefaultPolicy())
	return ctx, s, nil
}

// NewFor is New for a model that exists, and that has to match the data.
func NewFor(ctx context.Context, m *model.Model, data *datasets.Data, o fitting.Tuning) (context.Context, *Search,
	error) {
	if err := simulator.Match(m, data); err != nil {
		return ctx, nil, err
	}
	return New(ctx, data, m, o)
}

// Run adds families to the pool, and advances them side by side in rounds. In each round every family makes its next
// proposals, and those are tuned and judged. A family leaves when it has no more, or when it has fallen too far
// behind the leader. That is decided between rounds, so the number of threads changes no result.
func (s *Search) Run(ctx context.Context, families ...*Family) {
	s.Pool = append(s.Pool, families...)
	running := slices.Clone(families)
	for len(running) > 0 && !progress.Over(ctx) {
		parallel.For(len(running), func(i int) { s.round(ctx, running[i], &running[i].Proposers) })
		leader, ok := s.leader(families)
		running = slices.DeleteFunc(running, func(f *Family) bool {
			return len(f.Proposers) == 0 || ok && !judge.WorthPursuing(f.merits, f.Expected, leader)
		})
	}
	// Once the time is up, the search still has to find one model.
	for _, f := range running {
		for len(f.Proposers) > 0 && ctx.Err() == nil && !slices.ContainsFunc(s.Pool, (*Family).Found) {
			s.round(ctx, f, &f.Proposers)
		}
	}
}

// Polish completes, side by side, those of some families that may come out best.
func (s *Search) Polish(ctx context.Context, families ...*Family) {
	leader, ok := s.leader(families)
	contenders := slices.DeleteFunc(slices.Clone(families), func(f *Family) bool {
		return !f.Found() || ok && !judge.WorthPolishing(f.Best.Merit(), leader)
	})
	s.Complete(ctx, contenders...)
}

// Complete takes families to their end, side by side, wherever they have left the rounds.
// Each then has the model that it would have found alone.
func (s *Search) Complete(ctx context.Context, families ...*Family) {
	parallel.For(len(families), func(i int) {
		f := families[i]
		for _, proposers := range []*[]Proposer{&f.Proposers, &f.Polishers} {
			for len(*proposers) > 0 && f.Found() && !progress.Over(ctx) {
				s.round(ctx, f, proposers)
			}
		}
	})
}

// Meet completes families, and then resumes each under its goal. It does not if the goal has decided already,
// or if that only bounds the size and the best model is small enough.
func (s *Search) Meet(ctx context.Context, families ...*Family) {
	parallel.For(len(families), func(i int) {
		f := families[i]
		s.Complete(ctx, f)
		if f.Found() && !f.ActiveGoal.IsSet() && !f.Goal.Accepts(f.Best.Model.Parameters()) {
			f.resume(s.Judge, f.Goal)
			s.Complete(ctx, f)
		}
	})
}

// leader returns the best model that a family has to compete with: that of a peer, or of an earlier family which
// could be the result.
func (s *Search) leader(peers []*Family) (leader judge.Verdict, ok bool) {
	for _, other := range s.Pool {
		competes := other.Found() && (!other.Intermediate || slices.Contains(peers, other))
		if competes && (!ok || other.Best.Merit() < leader.Merit()) {
			leader = other.Best
			ok = true
		}
	}
	return leader, ok
}

// round asks the first of a family's proposers that has something to propose, and takes those before it off the list.
func (s *Search) round(ctx context.Context, f *Family, proposers *[]Proposer) {
	ctx = progress.Within(ctx, f.Name)
	for ; len(*proposers) > 0 && ctx.Err() == nil; *proposers = (*proposers)[1:] {
		proposals := (*proposers)[0].Propose(ctx, s, f)
		if len(proposals) == 0 {
			continue
		}
		verdicts := parallel.Map(len(proposals), func(i int) judge.Verdict { return s.tryAndPrepare(ctx, proposals[i]) })
		for i := 0; i < len(verdicts) && ctx.Err() == nil; i++ {
			f.add(s.Judge, verdicts[i], proposals[i].Purpose)
		}
		if f.Found() {
			f.merits = append(f.merits, f.Best.Merit())
		}
		return
	}
}
