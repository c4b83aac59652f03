package simulator

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// deviationsInRange is the width of a signal's range in standard deviations.
	deviationsInRange = 4
	// The noise sets the weight of the prior, and only the fit can show it.
	// So the fit is repeated until a round lowers the noise by less than 30%.
	settled = 0.7
	// A state can fit the noise of a short warm-up, so more rounds than these would wear the prior away.
	usualRounds = 3
	// A warm-up whose errors fall below this share of the outputs' spread is taken to have no noise.
	negligible = 1e-4
)

var estimation = lm.Settings{MaxSteps: 30, Tolerance: 1e-4, Patience: 1, Damping: 1e-6}

// Prior returns the middle of a training range, and the inverse of its standard deviation or else zero.
func Prior(r model.Range) (mean, weight float64) {
	if r.Hi > r.Lo {
		weight = deviationsInRange / (r.Hi - r.Lo)
	}
	return (r.Lo + r.Hi) / 2, weight
}

// InitialState returns the state at sample from with which the model best follows
// the outputs up to sample to. It reads no later output.
func (p *Program) InitialState(e *datasets.Experiment, from, to int) []float64 {
	if p.states == 0 || to <= from || len(e.Y) == 0 {
		return make([]float64, p.states)
	}
	f := newStateFit(p, new(e.Slice(0, to)), from)
	best := f.solve(make([]float64, p.states))
	// If the run from the zero state diverges, a few samples may find a better state to start from.
	if math.IsInf(best.cost, 1) && to-from > p.states {
		best = f.solve(p.InitialState(e, from, (from+to)/2))
	}
	if start := p.otherStart(e, from, to); start != nil {
		if other := f.solve(start); f.likelier(other, best) {
			best = other
		}
	}
	return best.state
}

// likelier reports whether state a is likelier than b under the prior, each with the noise that its errors show.
// Any state far out of range may fit as many values exactly as there are states, so of those only gross errors count.
func (f *stateFit) likelier(a, b stateTrial) bool {
	const rounding = 1e-30  // keeps the logarithm of an exact fit finite
	const gross = 0.1 * 0.1 // the squared error of a tenth of an output's spread
	const leastGain = 4     // in the squares: a model's own errors are correlated, so a wrong state may well halve them
	if math.IsInf(b.squares, 1) {
		return true
	}
	logRatio := func(floor float64) float64 { return math.Log((b.squares + floor) / (leastGain*a.squares + floor)) }
	fitted := min(f.values, f.program.states)
	evidence := float64(fitted)*logRatio(gross) + float64(f.values-fitted)*logRatio(rounding)
	return evidence > f.offCentre(a.state)-f.offCentre(b.state)
}

// offCentre returns the squared distance of a state from the middle of the training range, in standard deviations.
func (f *stateFit) offCentre(state []float64) float64 {
	var sum float64
	for i, r := range f.program.model.StateRange {
		mean, weight := Prior(r)
		d := weight * (mean - state[i])
		sum += d * d
	}
	return sum
}

// otherStart returns the best of some states all over the training range, for a nonlinear model. An even output curve
// hides the sign of the state, and friction may hide a speed, so a search from the middle ends in the wrong minimum.
//
// The draws are ranked after a few steps, which put right what is easy to see, such as a position.
// Those steps have no prior, since it would pull all draws to the middle.
func (p *Program) otherStart(e *datasets.Experiment, from, to int) []float64 {
	const draws = 16
	m := p.model
	if m.StateRange == nil || IsLinear(m) {
		return nil
	}
	// More values than those of a usual warm-up would only add time.
	end := from
	for _, y := range e.Y {
		end = max(end, from+samplesWith(usualWarmup, y[from:to]))
	}
	f := newStateFit(p, new(e.Slice(0, end)), from)
	brief := estimation
	brief.MaxSteps = 2
	rng := rand.New(rand.NewPCG(1, 1))
	best := stateTrial{cost: math.Inf(1)}
	for range draws {
		f.current.state = make([]float64, m.States)
		for i, r := range m.StateRange {
			f.current.state[i] = r.Lo + (r.Hi-r.Lo)*rng.Float64()
		}
		if cost := f.evaluate(&f.current); linalg.Finite(cost) {
			lm.Minimize(context.Background(), f, cost, brief)
		}
		if f.current.cost < best.cost {
			best = f.current
		}
	}
	return best.state
}

// samplesWith returns the length of the first part of y that has so many measured values, or else that of y.
func samplesWith(values int, y []float64) int {
	for k, v := range y {
		if isMeasured(v) {
			values--
		}
		if values == 0 {
			return k + 1
		}
	}
	return len(y)
}

// stateFit is the error of a short run, plus a prior that draws the state to the middle of its training range.
// The prior counts as one sample, so it settles only the states that the outputs hardly show.
type stateFit struct {
	program        *Program
	measured       *datasets.Experiment
	values         int       // that are measured, from the start of the run on
	scales         []float64 // of the outputs' errors
	noise          float64
	sensitivity    *Sensitivity
	gram           *kernel.Gram
	current, trial stateTrial
}

type stateTrial struct {
	state         []float64
	run           *Trajectory
	squares, cost float64 // without and with the prior
}

func newStateFit(p *Program, e *datasets.Experiment, start int) *stateFit {
	f := &stateFit{program: p, measured: e, gram: kernel.NewGram(p.states + 1)}
	f.current.run, f.trial.run = newTrajectory(p.wiring, e, start), newTrajectory(p.wiring, e, start)
	f.sensitivity = NewSensitivity(p.model, NewLayout(p.model, nil, 1))
	f.sensitivity.Reload()
	for j, y := range e.Y {
		f.values += floats.Count(isMeasured, y[start:])
		span := Measure(y).Range
		if p.model.OutputRange != nil {
			span = p.model.OutputRange[j]
		}
		_, scale := Prior(span)
		f.scales = append(f.scales, cmp.Or(scale, 1))
	}
	return f
}

// solve fits the state from a start. Without noise the prior causes the only errors, and further rounds remove them.
// A state may also follow the errors of a model for a while, so those rounds count only if the errors end up negligible.
func (f *stateFit) solve(start []float64) stateTrial {
	f.current.state = start
	f.evaluate(&f.current)
	f.noise = math.Inf(1) // not known yet
	f.refit(usualRounds)
	usual := f.current
	if f.values <= f.program.states { // so few values are met exactly, whatever their noise
		return usual
	}
	f.refit(math.MaxInt)
	if f.rms() <= negligible {
		return f.current
	}
	return usual
}

// refit takes the errors for the noise and fits again, for so many rounds or until the noise has settled.
func (f *stateFit) refit(rounds int) {
	for round := 0; round < rounds && f.rms() < settled*f.noise; round++ {
		f.noise = f.rms()
		lm.Minimize(context.Background(), f, f.evaluate(&f.current), estimation)
	}
}

func (f *stateFit) rms() float64 { return math.Sqrt(f.current.squares / float64(max(1, f.values))) }

func (f *stateFit) evaluate(t *stateTrial) float64 {
	t.squares, t.cost = math.Inf(1), math.Inf(1)
	copy(t.run.State(0), t.state)
	if _, ok := f.program.advance(t.run, t.run.Start, t.run.Len); !ok {
		return t.cost
	}
	t.squares = 0
	for j, y := range f.measured.Y {
		for k := t.run.Start; k < t.run.Len; k++ {
			if d := f.scales[j] * (y[k] - t.run.Output(j, k)); isMeasured(y[k]) {
				t.squares += d * d
			}
		}
	}
	t.cost = t.squares + f.noise*f.noise*f.offCentre(t.state)
	return t.cost
}

func (f *stateFit) Linearize() lm.Normal {
	run, n := f.current.run, f.program.states
	f.gram.Reset()
	f.sensitivity.Restart()
	for k := run.Start; k < run.Len; k++ {
		f.sensitivity.Step(run, k)
		for j, y := range f.measured.Y {
			if isMeasured(y[k]) {
				row := f.sensitivity.Row(j)
				row[n] = y[k] - run.Output(j, k)
				f.gram.Add(row, f.scales[j])
			}
		}
	}
	sum := f.gram.Sum()
	normal := lm.Normal{JtJ: linalg.Leading(sum, n), Jtr: mat.Col(nil, n, sum)[:n]}
	for i, r := range f.program.model.StateRange {
		mean, weight := Prior(r)
		weight *= f.noise
		normal.Add(i, i, weight*weight)
		normal.Jtr[i] += weight * weight * (mean - f.current.state[i])
	}
	return normal
}

func (f *stateFit) Try(step []float64) float64 {
	f.trial.state = floats.AddTo(make([]float64, len(step)), f.current.state, step)
	return f.evaluate(&f.trial)
}

func (f *stateFit) Accept() float64 {
	f.current, f.trial = f.trial, f.current
	return f.current.cost
}
