package engine

import "github.com/fcpd-go/fcpd/model"

// Stepper simulates one sample at a time, in a short trajectory that it rewinds when it is full.
type Stepper struct {
	program *program
	t       Trajectory
	k       int
}

// NewStepper starts from the zero state or zero lags.
func NewStepper(m *model.Model) *Stepper {
	p := compile(m, false)
	n := max(64, p.depth)
	return &Stepper{program: p, t: Trajectory{wiring: p.wiring, frames: make([]float64, (p.depth+n)*p.width), Len: n}}
}

// Reset goes back to the start.
func (s *Stepper) Reset() {
	clear(s.t.frames)
	s.k = 0
}

// State returns the states, as a view.
func (s *Stepper) State() []float64 { return s.t.State(s.k) }

// Step takes the inputs u and sets y to the outputs. It returns the result that diverged, or -1.
func (s *Stepper) Step(y, u []float64) int {
	t := &s.t
	if s.k == t.Len {
		copy(t.frames, t.frames[t.Len*t.width:])
		s.k = 0
	}
	copy(t.frames[t.at(s.k):][:t.inputs], u)
	d, ok := s.program.advance(t, s.k, s.k+1)
	s.k++
	if copy(y, s.Outputs()); !ok {
		return d.Result
	}
	return -1
}

// Outputs returns the outputs of the last step, as a view.
func (s *Stepper) Outputs() []float64 {
	return s.t.frames[s.t.at(s.k-1):][s.t.inputs+s.t.states : s.t.width]
}
