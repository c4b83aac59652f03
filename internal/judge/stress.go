package judge

import (
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// The sizes of the input, relative to the record's, that a model should survive.
const slightGain, doubleGain = 1.2, 2.0

// Fragile reports whether a candidate's outputs leave their training range far behind
// under a somewhat larger input that it has not seen. No measured output enters.
func (j *Judge) Fragile(c tune.Candidate) bool { return !j.survives(c, slightGain) }

// SurvivesDouble reports whether a candidate is not fragile, even under an input twice as large.
func (j *Judge) SurvivesDouble(c tune.Candidate) bool {
	return !j.Fragile(c) && j.survives(c, doubleGain)
}

// simulate runs a candidate on the surrogate input, scaled by gain about its mean.
func (j *Judge) simulate(c tune.Candidate, gain float64, samples int) (*simulator.Trajectory, *simulator.Divergence) {
	const ramp = 50.0 // samples over which the gain sets in, since the initial state is not scaled
	e := j.surrogate().Slice(0, samples)
	e.U = linalg.Clone(e.U)
	for i, s := range j.Record.Inputs {
		for k, u := range e.U[i] {
			e.U[i][k] += (gain - 1) * min(1, float64(k)/ramp) * (u - s.Mean)
		}
	}
	program := simulator.Compile(c.Model)
	return program.From(&e, min(c.Model.MaxLag(), len(e.Y[0])), j.initialState(program, c))
}

// initialState returns the state that the surrogate input starts from. A noise filter may cancel the decay
// of the fitted one, which can then lie anywhere.
func (j *Judge) initialState(program *simulator.Program, c tune.Candidate) []float64 {
	if j.Record.Noise != nil || c.Noise != nil {
		return tune.WarmupState(j.Record, program, c.Model, j.Record.Longest())
	}
	return c.States[j.Record.Longest()]
}

func (j *Judge) survives(c tune.Candidate, gain float64) bool {
	if j.surrogate() == nil {
		return true
	}
	const mostGrowth = 10 // of a mode, in the course of the new input
	// The poles of a nonlinear model hold at one point only. Those of long lags are costly, so they come last.
	linear := simulator.IsLinear(c.Model)
	t, diverged := j.simulate(c, gain, surrogateSamples)
	// An integrator may go anywhere on a new input, so there only the poles show an instability.
	if diverged == nil && form.Integrators(c.Model) != nil {
		return !linear || simulator.Growth(c.Model, surrogateSamples) <= mostGrowth
	}
	if diverged == nil && j.staysInReach(t, gain) {
		return true
	}
	return linear && simulator.Growth(c.Model, j.Record.LongestRows()) < simulator.Faded
}

// staysInReach reports whether a run stays near enough to the outputs' range, for an input so many times as large.
func (j *Judge) staysInReach(t *simulator.Trajectory, gain float64) bool {
	for output, s := range j.Record.Outputs {
		reach := 2 * gain * gain * (s.Range.Hi - s.Range.Lo)
		for k := range t.Len {
			if y := t.Output(output, k); y < s.Range.Lo-reach || y > s.Range.Hi+reach {
				return false
			}
		}
	}
	return true
}

// respond returns the standardised outputs for a surrogate input as long as an experiment, or nil if there is none.
func (j *Judge) respond(c tune.Candidate) [][]float64 {
	if j.surrogate() == nil {
		return nil
	}
	samples := min(j.Record.Data.Experiments[j.Record.Longest()].Len(), surrogateSamples)
	t, _ := j.simulate(c, 1, samples)
	response := linalg.Zeros(len(j.Record.Outputs), samples)
	for output, s := range j.Record.Outputs {
		for k := range samples {
			response[output][k] = 2 * worstError
			if k < t.Len {
				response[output][k] = max(-2*worstError, min((t.Output(output, k)-s.Mean)/s.Std, 2*worstError))
			}
		}
	}
	return response
}
