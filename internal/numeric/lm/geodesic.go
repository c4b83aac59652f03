package lm

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Curved is a problem that can show how its residuals bend along a step. In a narrow, curved valley a straight step
// soon leaves the floor, and one that bends along goes several times as far. That is the geodesic acceleration of
// Transtrum and Sethna, "Improvements to the Levenberg-Marquardt algorithm for nonlinear least-squares
// minimization" (2012).
type Curved interface {
	Problem
	// ResidualChange returns Jᵀ(r(x + step) − r(x)) at the current point x, or nil if it has no J or no r there.
	ResidualChange(step []float64) []float64
}

// bend is the second-order term of the residuals along a direction, times Jᵀ.
type bend struct {
	direction, term []float64
}

// followBend adds to the step what makes up for the problem's bend, if it shows one. It probes the problem along the
// first step of a linearisation, and a more damped step gets as much of that bend as it goes in that direction.
func (d *damped) followBend(p Problem) {
	if curved, ok := p.(Curved); ok && d.bend == nil {
		d.bend = d.probe(curved)
	}
	if d.bend == nil {
		return
	}
	correction := make([]float64, len(d.step))
	d.solver.substitute(correction, &d.Normal, d.bend.term)
	along := d.dot(d.step, d.bend.direction) / d.dot(d.bend.direction, d.bend.direction)
	floats.Scale(along*along, correction)
	// A correction that is longer than the step says that the series does not converge there.
	if d.dot(correction, correction) < d.dot(d.step, d.step) {
		floats.Add(d.step, correction)
	}
}

// probe returns the bend along the step that has just been solved for, or nil.
func (d *damped) probe(p Curved) *bend {
	const share = 0.1 // of the step: short enough for the third order to fade, and long enough to stand out of rounding
	term := p.ResidualChange(floats.ScaleTo(make([]float64, len(d.step)), share, d.step))
	if term == nil {
		return nil
	}
	for i, s := range d.step {
		firstOrder := -share * (d.Jtr[i] - d.shift[i]*s) // which is −JᵀJ times the probe
		term[i] = (term[i] - firstOrder) / (share * share)
	}
	return &bend{direction: slices.Clone(d.step), term: term}
}

// dot is the inner product in which each unknown counts by its effect.
func (d *damped) dot(a, b []float64) float64 {
	var sum float64
	for i, scale := range d.scale {
		sum += scale * a[i] * b[i]
	}
	return sum
}
