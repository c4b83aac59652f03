package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/model"
)

// problem is the simulation error on the fitted rows, plus penalties, as a
// function of the parameters and the initial states.
type problem struct {
	record         *Record
	assembler      *assembler
	penalties      []penalty
	current, trial point
	ready          *lm.Normal // the data's equations at the current point, if they are at hand
}

type point struct {
	Candidate
	unknowns   []float64
	program    *program
	runs       []*Trajectory
	data, cost float64 // without and with the penalties
}

// newProblem moves the initial states alone unless withParameters is set.
func newProblem(r *Record, c Candidate, withParameters bool) *problem {
	if f, ok := c.Model.Function.(*model.Polynomial); ok && f.Scale != nil && withParameters {
		c.Model = new(*c.Model)
		c.Model.Function = Unscaled(f) // the gradients are those of plain monomials
	}
	p := &problem{record: r}
	var unknowns []float64
	if withParameters {
		for _, v := range parameters(c.Model.Function) {
			unknowns = append(unknowns, *v.value)
		}
	}
	count := len(unknowns)
	p.current = point{Candidate: c, unknowns: append(unknowns, slices.Concat(c.States...)...), program: compile(c.Model, false), runs: r.trajectories(c.Model)}
	p.current.data = r.fittedCost(p.current.program, c, p.current.runs, math.Inf(1))
	p.current.cost = p.current.data
	if len(p.current.unknowns) > 0 {
		p.trial.runs, p.assembler = r.trajectories(c.Model), newAssembler(r, p.current.runs, count)
	}
	return p
}

// solvable reports whether there is anything to move, and a cost to lower.
func (p *problem) solvable() bool { return p.assembler != nil && linalg.Finite(p.current.data) }

// curvature returns the diagonal of JᵀJ without the penalties.
func (p *problem) curvature() []float64 {
	if p.ready == nil {
		p.ready = new(p.assembler.assemble(p.current.Model, p.current.runs))
	}
	diagonal := make([]float64, len(p.ready.Jtr))
	for i := range diagonal {
		diagonal[i] = p.ready.JtJ.At(i, i)
	}
	return diagonal
}

func (p *problem) penalize(penalties []penalty) {
	p.penalties = penalties
	p.current.cost = p.current.data + penaltyCost(penalties, p.current.unknowns)
}

func (p *problem) Linearize() lm.Normal {
	p.curvature()
	n := *p.ready
	p.ready = nil
	addPenalties(n, p.penalties, p.current.unknowns)
	return n
}

func (p *problem) Try(step []float64) float64 {
	t := &p.trial
	t.Candidate, t.program = p.current.Candidate, p.current.program
	t.unknowns = floats.AddTo(make([]float64, len(step)), p.current.unknowns, step)
	if !linalg.Finite(t.unknowns...) {
		return math.Inf(1)
	}
	count := p.assembler.parameters
	if count > 0 {
		t.Model = t.Model.Clone()
		for i, v := range parameters(t.Model.Function) {
			if *v.value = t.unknowns[i]; *v.value == 0 {
				*v.value = branches.Seed // a zero would renumber the parameters
			}
		}
		t.program = compile(t.Model, false)
	}
	if t.Model.States > 0 {
		t.States = slices.Collect(slices.Chunk(t.unknowns[count:], t.Model.States))
	}
	t.data = p.record.fittedCost(t.program, t.Candidate, t.runs, p.current.cost)
	t.cost = t.data + penaltyCost(p.penalties, t.unknowns)
	return t.cost
}

func (p *problem) Accept() float64 {
	p.current, p.trial = p.trial, p.current
	return p.current.cost
}
