// Package scan decouples a function, and scans the number and the shape of its branches.
//
// With data, a [Scan] is a family of a search, whose proposers have a file each: the linear part, one more branch
// (from F-CPD or grown on the simulation error), other shapes, and pruning. Without data, [Samples] scans on the
// function error.
package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Scan is the decoupling of a model on a record.
type Scan struct {
	// Family is to be run in the search.
	Family *search.Family

	*factorizer
	s      *search.Search
	source tune.Candidate
	// visited is the source, or a shrunk copy if that diverges. The operating points come from its simulation.
	visited  tune.Candidate
	basis    basis
	last     solved
	final    *model.Decoupled // the result's function, in the basis
	warnings []string
}

// New prepares the scan of a model that matches the search's record. The options have to be complete.
func New(ctx context.Context, s *search.Search, m *model.Model, o Options) (*Scan, error) {
	sc := &Scan{Family: &search.Family{Goal: o.Goal()}, s: s, source: tune.Start(s.Record, m)}
	sc.factorizer = newFactorizer(o, &sc.Family.ActiveGoal)
	sc.tuningFollows = o.simulates()
	sc.listProposers()
	sc.visited = sc.source
	if sc.source.Diverged() {
		sc.visited = tune.Recover(s.Record, sc.source)
		sc.warnings = []string{"the model that is decoupled diverges on this data; " +
			"the operating points come from a shrunk copy of it"}
	}
	if sc.visited.Diverged() {
		return nil, errors.New("the model diverges on this data however it is shrunk; " +
			"check that the columns and their units are the model's")
	}
	if simulator.IsLinear(m) && o.simulates() && o.Linear == LinearKeep {
		return sc, tune.CheckSize(sc.unknowns(max(o.MinBranches, o.MaxBranches)))
	}
	in, out := m.Function.Dims()
	if err := o.CheckSize(in, out); err != nil {
		return nil, err
	}
	points := operatingPoints(tune.Runs(s.Record, sc.visited), o.PointsToDraw(in), o.PointStream())
	if len(points) < 2*leastPoints {
		return nil, fmt.Errorf("too few rows: they give %d distinct operating points, and it takes %d", len(points),
			2*leastPoints)
	}
	samples, err := Sample(ctx, m.Function, points, o.Points)
	if err != nil {
		return nil, err
	}
	var weight *mat.Dense
	sc.basis, weight = balance(m, samples, s.Record, o.Points)
	sc.space, err = newSpace(sc.basis.samples(samples, o.Points), weight, &o)
	return sc, err
}

func (sc *Scan) listProposers() {
	source := sc.source.Model
	bases := []model.Basis{cmp.Or(sc.o.Basis, model.BasisPolynomial)}
	if sc.o.eitherBasis(source) {
		bases = append(bases, model.BasisSpline)
	}
	f := sc.Family
	f.Name = fmt.Sprintf("%s, %s branches", source.Kind, bases[0])
	f.Proposers = append([]search.Proposer{search.Once(sc.linearPart)}, sc.growers(bases)...)
	polish := &polishing{Scan: sc} // remembers what it has tuned when the scan resumes
	f.Polishers = sc.polishers(polish)
	f.Resume = func() {
		f.Proposers = append(sc.growers(bases), search.Once(sc.shrunk))
		f.Polishers = sc.polishers(polish)
	}
	f.Choose = sc.choose
	f.Finish = sc.finish
	f.Warnings = sc.warn
	f.Linear = func(judge.Verdict) *model.Model { return sc.withoutBranches().Model }
}

func (sc *Scan) growers(bases []model.Basis) []search.Proposer {
	var growers []search.Proposer
	for _, basis := range bases {
		in := inBasis{sc, sc.o.firstShape(basis, sc.source.Model)}
		growers = append(growers, search.Either(in.largerShape, in.oneMoreBranch))
	}
	return growers
}

func (sc *Scan) polishers(polish *polishing) []search.Proposer {
	smaller := search.Together(&pruning{Scan: sc}, &smallerShape{Scan: sc})
	polishers := []search.Proposer{smaller, polish}
	switch {
	case sc.getsZeros():
		return slices.Concat(polishers, []search.Proposer{search.Once(sc.thinned), new(propose.FewerInputs)}, zeroSearch())
	case sc.o.Sparse:
		return append(polishers, new(propose.FewerInputs))
	}
	return polishers
}

// inBasis is the part of a scan that has one basis. Its first branch has the given shape.
type inBasis struct {
	*Scan
	shape branches.Shape
}

// models lists those of the family that have branches of the basis, in the order in which they were tried.
func (in inBasis) models() []judge.Verdict {
	return slices.DeleteFunc(slices.Clone(in.Family.Models), func(v judge.Verdict) bool {
		return v.BranchCount() == 0 || v.Shape().Basis != in.shape.Basis
	})
}

// sizes returns the best model of each size that the options allow, the best first.
func (sc *Scan) sizes(models []judge.Verdict) []judge.Verdict {
	allowed := slices.DeleteFunc(slices.Clone(models), func(v judge.Verdict) bool {
		return v.BranchCount() < sc.o.MinBranches
	})
	return bestOfEachSize(allowed, func(v judge.Verdict) *model.Decoupled { return v.Branches().Decoupled }, judge.ByMerit)
}

func (sc *Scan) choose(models []judge.Verdict) judge.Verdict {
	// A model that is too large must not hide one of its layout that zeros have brought within the bound.
	tooLarge := func(v judge.Verdict) bool { return !sc.isSmallEnough(v) }
	sizes := sc.sizes(slices.DeleteFunc(slices.Clone(models), tooLarge))
	if len(sizes) == 0 {
		sizes = sc.sizes(models)
	}
	if len(sizes) == 0 {
		return judge.Verdict{}
	}
	measure := func(v judge.Verdict) (float64, int) { return v.HeldOut, v.Model.Parameters() }
	return search.ChooseFor(*sc.goal, sizes, measure, sc.chooseByMerit)
}

func (sc *Scan) chooseByMerit(models []judge.Verdict) judge.Verdict {
	return sc.s.Judge.Best(sc.sizes(models)...)
}

// candidate simulates a function of the space. If it diverges as it is, its branches are tried flatter
// outside their range.
func (sc *Scan) candidate(r *criterion.Record, f *model.Decoupled) tune.Candidate {
	c := sc.onRecord(r, sc.space.refit(f, sc.withTail(branches.ShapeOf(f.Branches[0]))))
	for _, outside := range []model.Outside{model.OutsideLinear, model.OutsideHold} {
		if c.Diverged() && sc.o.Outside == "" {
			c = tune.WithOutside(r, c, outside)
		}
	}
	return tune.WithRanges(r, c)
}

func (sc *Scan) withTail(shape branches.Shape) branches.Shape {
	return sc.s.WithTail(shape, sc.source.Model)
}

// onRecord scores a function of the space. No branch acts on states whose equations the source has linear.
func (sc *Scan) onRecord(r *criterion.Record, set branches.Set) tune.Candidate {
	m := *sc.source.Model
	f := sc.space.outward(set.Decoupled)
	nonlinearState := func(p form.Parameter) bool {
		return p.Result < m.States && (p.Nonlinear || p.Part == form.Branch)
	}
	held := set.Held.Clone()
	if !form.Opaque(m.Function) && !slices.ContainsFunc(form.Free(m.Function, sc.source.Held), nonlinearState) {
		for j, w := range f.W[:m.States] {
			for i := range w {
				w[i] = 0
				held[form.At(form.W, j, i)] = true
			}
		}
	}
	m.Function = f
	m.StateRange = nil
	return tune.Score(r, tune.Candidate{Model: &m, Held: held, States: moveStates(sc.basis.out, sc.visited.States)})
}
