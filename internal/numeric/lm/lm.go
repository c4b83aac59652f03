// Package lm minimises sums of squares with the Levenberg-Marquardt method.
//
// It works on the normal equations, so a problem never has to hold its Jacobian.
// The damping follows Nielsen, "Damping parameter in Marquardt's method" (1999).
package lm

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Problem is a least-squares problem with a current point.
type Problem interface {
	// Linearize returns the normal equations at the current point.
	Linearize() Normal
	// Try returns the cost at the current point plus step: +Inf or NaN if it has none.
	Try(step []float64) float64
	// Accept moves to the point last tried and returns the cost that the next trial has to beat.
	Accept() float64
}

// Settings says when to stop.
type Settings struct {
	MaxSteps int
	// Tolerance ends the search when three steps in a row lower the cost by less than this fraction.
	Tolerance float64
	// Patience, if not zero, replaces those three.
	Patience int
	// NearMinimum ends it after one slow step, if the undamped step also predicts less than Tolerance.
	// Near a saddle that would be too soon.
	NearMinimum bool
	// Floor is a cost that counts as zero.
	Floor float64
	// Damping is the first damping, relative to the diagonal of JᵀJ. Zero means 1e-3.
	Damping float64
	// Monitor, if not nil, sees the result after each step and returns false to stop.
	Monitor func(Result) bool
}

// Status says why the search ended.
type Status int

// The reasons to stop.
const (
	Unfinished Status = iota
	Converged
	StepLimit
	Stopped // by the monitor or the context
)

// Result describes the search up to the current point.
type Result struct {
	Cost    float64
	Steps   int
	Damping float64
	Status  Status
}

const (
	minDamping   = 1e-14
	maxDamping   = 1e8
	firstDamping = 1e-3
	patience     = 3
	// rounding is a relative fall in cost that a sum of squares cannot show.
	rounding = 1e-14
)

// Minimize lowers the cost of p from its current point, where it is cost. The
// problem is left at the best point found.
func Minimize(ctx context.Context, p Problem, cost float64, s Settings) Result {
	res := Result{Cost: cost, Damping: cmp.Or(s.Damping, firstDamping), Status: Converged}
	var d damped
	for slow := 0; slow < cmp.Or(s.Patience, patience) && res.Cost > s.Floor; {
		if res.Steps == s.MaxSteps {
			res.Status = StepLimit
			break
		}
		if ctx.Err() != nil {
			break
		}
		d.load(p.Linearize())
		trial, ok := d.descend(ctx, p, &res, s.Tolerance)
		if !ok {
			break
		}
		slow++
		if trial < res.Cost*(1-s.Tolerance) {
			slow = 0
		}
		res.Cost = p.Accept()
		res.Steps++
		if s.Monitor != nil && !s.Monitor(res) {
			res.Status = Stopped
			break
		}
		if s.NearMinimum && slow > 0 && d.promisesLess(s.Tolerance*res.Cost) {
			break
		}
	}
	if ctx.Err() != nil {
		res.Status = Stopped
	}
	return res
}

// damped solves the damped normal equations.
type damped struct {
	Normal
	scale  []float64 // diagonal of JᵀJ, with a fading memory of larger values
	shift  []float64
	step   []float64
	solver arrowSolver
	bend   *bend // along this linearisation's first step, or nil
}

func (d *damped) load(n Normal) {
	d.Normal = n
	d.bend = nil
	if d.scale == nil {
		size := len(n.Jtr)
		d.scale, d.shift, d.step = make([]float64, size), make([]float64, size), make([]float64, size)
	}
	for i := range d.scale {
		d.scale[i] = max(n.At(i, i), d.scale[i]/2)
	}
}

// descend raises the damping until a step lowers the cost, and returns that cost.
func (d *damped) descend(ctx context.Context, p Problem, res *Result, tolerance float64) (float64, bool) {
	worthwhile := rounding
	for growth := 3.0; res.Damping < maxDamping && ctx.Err() == nil; growth *= 2 {
		if predicted, ok := d.solve(res.Damping); ok {
			if !(predicted > worthwhile*res.Cost) {
				break
			}
			d.followBend(p)
			if trial := p.Try(d.step); trial < res.Cost {
				g := 2*(res.Cost-trial)/predicted - 1
				res.Damping = max(minDamping, res.Damping*max(0.2, 1-g*g*g))
				return trial, true
			}
			// After a failure, shorter steps that could not count as progress are not tried.
			worthwhile = max(worthwhile, tolerance/10)
		}
		res.Damping *= growth
	}
	return math.Inf(1), false
}

// promisesLess reports whether even the undamped step would lower the cost by less than some gain.
func (d *damped) promisesLess(gain float64) bool {
	const hardlyDamped = 1e-10 // enough to solve equations that leave some unknowns open
	predicted, ok := d.solve(hardlyDamped)
	return ok && predicted < gain
}

// solve computes the step and the fall in cost that the linearisation predicts for it.
func (d *damped) solve(damping float64) (float64, bool) {
	for i, s := range d.scale {
		d.shift[i] = damping * s
		if d.Projected != nil && d.Projected[i] {
			d.shift[i] = max(1e-6*damping, minDamping) * s
		}
	}
	if !d.solver.solve(d.step, &d.Normal, d.shift) {
		return 0, false
	}
	predicted := floats.Dot(d.step, d.Jtr)
	for i, s := range d.step {
		predicted += d.shift[i] * s * s
	}
	return predicted, true
}
