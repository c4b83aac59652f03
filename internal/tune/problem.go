package tune

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/simulator"
)

// problem is the simulation error, plus penalties, as a function of the free parameters and the initial states.
type problem struct {
	ctx       context.Context
	record    *criterion.Record
	assembler *assembler
	program   *simulator.Program
	// work is a copy of the candidate, whose numbers the cells point to.
	work  Candidate
	cells []*float64
	// free lists the parameters among the unknowns, and numbers gives their places.
	free    []form.Parameter
	numbers map[form.Name]int
	// trends has the place of each output's trend, if those are fitted.
	trends []int

	penalties      []penalty
	current, trial point
	ready          *lm.Normal // the data's equations at the current point, if they are at hand
}

type point struct {
	unknowns   []float64
	runs       []criterion.Run
	data, cost float64 // without and with the penalties
}

// newProblem returns nil if there is nothing to move, or no cost to lower.
func newProblem(ctx context.Context, r *criterion.Record, c Candidate, trend bool,
	folds ...[]criterion.Stretch) *problem {
	p := &problem{ctx: ctx, record: r, work: c, numbers: map[form.Name]int{}}
	p.work.Model, p.work.States = c.Model.Clone(), linalg.Clone(c.States)
	m, spare := p.work.Model, 1
	if trend {
		p.work.Trend, spare = make([]float64, len(m.Outputs)), 2
		copy(p.work.Trend, c.Trend)
	}
	if r.Feedback && m.States > 0 {
		p.work.Held = form.Direct(m, c.Held) // a direct term would learn the controller
	}
	p.free = form.Free(m.Function, p.work.Held)
	layout := simulator.NewLayout(m, p.free, spare)
	p.addParameters(layout.Shared)
	for j, own := range layout.Own {
		p.addParameters(own)
		if trend {
			p.trends = append(p.trends, len(p.cells))
			p.cells = append(p.cells, &p.work.Trend[j])
		}
	}
	for _, state := range p.work.States {
		for i := range state {
			p.cells = append(p.cells, &state[i])
		}
	}
	for _, cell := range p.cells {
		p.current.unknowns = append(p.current.unknowns, *cell)
	}
	p.program, p.current.runs = simulator.Compile(m), newRuns(r, m)
	p.current.data = cost(r, p.program, p.work, p.current.runs, math.Inf(1))
	p.current.cost = p.current.data
	if len(p.cells) == 0 || !linalg.Finite(p.current.data) {
		return nil
	}
	p.assembler = newAssembler(r, m, layout, folds)
	return p
}

func (p *problem) addParameters(parameters []form.Parameter) {
	for _, parameter := range parameters {
		p.numbers[parameter.Name] = len(p.cells)
		p.cells = append(p.cells, parameter.Value)
	}
}

// load gives the working copy the numbers of a point.
func (p *problem) load(at *point) {
	for i, cell := range p.cells {
		*cell = at.unknowns[i]
	}
}

// candidate returns the current point. It shares its numbers with the problem.
func (p *problem) candidate() Candidate {
	p.load(&p.current)
	p.work.Error = relative(p.record, p.work.Model, p.current.data)
	return p.work
}

// equations returns the normal equations without the penalties.
func (p *problem) equations() *lm.Normal {
	if p.ready == nil {
		p.load(&p.current)
		p.ready = &p.assembler.assemble(p.ctx, p.current.runs)[0]
	}
	return p.ready
}

func (p *problem) Linearize() lm.Normal {
	n := p.equations()
	p.ready = nil
	addPenalties(n, p.penalties, p.current.unknowns)
	return *n
}

func (p *problem) Try(step []float64) float64 { return p.try(step, p.current.cost) }

// try moves the trial point, and returns its cost, or +Inf as soon as that passes a bound.
func (p *problem) try(step []float64, bound float64) float64 {
	t := &p.trial
	if t.runs == nil { // a problem that only gives its equations needs none
		*t = point{unknowns: make([]float64, len(p.cells)), runs: newRuns(p.record, p.work.Model)}
	}
	floats.AddTo(t.unknowns, p.current.unknowns, step)
	if !linalg.Finite(t.unknowns...) {
		return math.Inf(1)
	}
	p.load(t)
	p.program.Reload()
	t.data = cost(p.record, p.program, p.work, t.runs, bound)
	t.cost = t.data + penaltyCost(p.penalties, t.unknowns)
	return t.cost
}

func (p *problem) Accept() float64 {
	p.current, p.trial = p.trial, p.current
	return p.current.cost
}
