package simulator

import (
	"slices"

	"github.com/fcpd-go/fcpd/model"
)

// stepperFrames is the number of steps between two rewinds.
const stepperFrames = 64

// Stepper simulates one sample at a time, in a short trajectory that it rewinds when it is full.
type Stepper struct {
	program *Program
	t       Trajectory
	k       int
	memory  []tap
	// hold is set until a model with dead times has seen the input that it takes to have stood before.
	hold bool
	// filter is nil without one. prior is its covariance before the last step.
	filter *filter
	prior  []float64
}

// NewStepper starts from the zero state or zero lags.
func NewStepper(m *model.Model) *Stepper {
	p := Compile(m)
	n := max(stepperFrames, p.depth)
	s := &Stepper{program: p, memory: slices.Concat(p.memory(), p.history(0, p.inputs))}
	s.t = Trajectory{wiring: p.wiring, frames: make([]float64, (p.depth+n)*p.width), Len: n}
	s.Restore(nil)
	return s
}

// AddFilter lets Observe correct the states of a state-space model.
func (s *Stepper) AddFilter(noise Noise) {
	s.filter = newFilter(s.program, noise)
	s.prior = make([]float64, len(s.filter.covariance))
}

// Filters reports whether there is a filter.
func (s *Stepper) Filters() bool { return s.filter != nil }

// Size returns the number of values that Save appends.
func (s *Stepper) Size() int { return len(s.memory) + len(s.prior) }

func (s *Stepper) cell(t tap) *float64 { return &s.t.frames[s.t.at(s.k-t.lag)+t.column] }

// Save appends all that the future depends on: the states or the outputs' lags, then the inputs' lags,
// then a filter's covariance.
func (s *Stepper) Save(dst []float64) []float64 {
	for _, t := range s.memory {
		if s.hold && t.column < s.t.inputs {
			return dst
		}
		dst = append(dst, *s.cell(t))
	}
	if s.filter != nil {
		dst = append(dst, s.filter.covariance...)
	}
	return dst
}

// Restore starts again from what Save gave, or from a leading part of it.
func (s *Stepper) Restore(saved []float64) {
	clear(s.t.frames)
	s.k, s.hold = 0, s.t.states > 0 && len(saved) < len(s.memory)
	memory := min(len(saved), len(s.memory))
	for i, v := range saved[:memory] {
		*s.cell(s.memory[i]) = v
	}
	if s.filter != nil {
		s.filter.restart()
		copy(s.filter.covariance, saved[memory:])
	}
}

// Step takes the inputs u and sets y to the outputs. It returns the result that diverged, or -1.
func (s *Stepper) Step(y, u []float64) int {
	t := &s.t
	if s.k == t.Len {
		copy(t.frames, t.frames[t.Len*t.width:])
		s.k = 0
	}
	copy(t.frames[t.at(s.k):][:t.inputs], u)
	if s.hold {
		t.holdFirstFrame()
		s.hold = false
	}
	d, ok := s.program.advance(t, s.k, s.k+1)
	if s.filter != nil {
		copy(s.prior, s.filter.covariance)
		s.filter.propagate(t, s.k)
	}
	copy(y, t.outputs(s.k))
	s.k++
	if !ok {
		return d.Result
	}
	return -1
}

// Observe takes in the measured outputs of the last step. A filter takes them once.
func (s *Stepper) Observe(measured []float64) {
	if s.filter == nil {
		s.t.observe(s.k-1, measured)
		return
	}
	copy(s.filter.covariance, s.prior)
	s.filter.correct(&s.t, s.k-1, measured)
	s.filter.propagate(&s.t, s.k-1)
}
