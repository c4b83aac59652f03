package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/simulator"
)

// penalty is one more residual: target − Σ weights[i]·unknown[index[i]].
type penalty struct {
	index   []int
	weights []float64
	target  float64
}

func (p *penalty) residual(unknowns []float64) float64 {
	r := p.target
	for i, at := range p.index {
		r -= p.weights[i] * unknowns[at]
	}
	return r
}

func penaltyCost(penalties []penalty, unknowns []float64) float64 {
	var cost float64
	for _, p := range penalties {
		r := p.residual(unknowns)
		cost += r * r
	}
	return cost
}

func addPenalties(n *lm.Normal, penalties []penalty, unknowns []float64) {
	for _, p := range penalties {
		r := p.residual(unknowns)
		for i, a := range p.index {
			n.Jtr[a] += p.weights[i] * r
			for j, b := range p.index[:i+1] {
				n.Add(a, b, p.weights[i]*p.weights[j])
			}
		}
	}
}

// penalize sets the penalties for the current point: a ridge of the given strength, and a prior for the given noise.
func (p *problem) penalize(strength, noise float64) {
	const leastSmoothing = 1e-7 // keeps a spline determined where there are no samples
	const exactBelow = 1e-4     // an error below which that fades too, so that exact fits stay exact
	p.load(&p.current)
	f := form.Of(p.work.Model.Function)
	p.penalties = append(p.statePrior(noise), p.trendPrior(noise)...)
	for _, bends := range f.Bends() {
		p.smooth(bends, max(strength, leastSmoothing*min(1, noise/exactBelow)))
	}
	if strength > 0 {
		p.shrink(strength)
		p.gauge(f.Freedoms(p.work.Model.States, p.work.Held))
	}
	p.current.cost = p.current.data + penaltyCost(p.penalties, p.current.unknowns)
}

// shrunk counts what a ridge acts on.
func (p *problem) shrunk() int {
	count := len(slices.Concat(form.Of(p.work.Model.Function).Bends()...))
	for _, parameter := range p.free {
		if parameter.Nonlinear {
			count++
		}
	}
	return count
}

func (p *problem) curvature(unknown int) float64 { return p.equations().At(unknown, unknown) }

// onFree returns a sum as a penalty, without the terms that are held.
func (p *problem) onFree(sum form.Sum) penalty {
	var own penalty
	for _, term := range sum {
		unknown, free := p.numbers[term.Name]
		if !free {
			continue
		}
		if i := slices.Index(own.index, unknown); i >= 0 {
			own.weights[i] += term.Weight
		} else {
			own.index, own.weights = append(own.index, unknown), append(own.weights, term.Weight)
		}
	}
	return own
}

// shrink puts a ridge on the nonlinear coefficients. Each is weighted by its own
// curvature, so the strength does not depend on units or on the state basis: a
// coefficient that is independent of the others shrinks by 1/(1+strength).
func (p *problem) shrink(strength float64) {
	for _, parameter := range p.free {
		if unknown := p.numbers[parameter.Name]; parameter.Nonlinear {
			weight := math.Sqrt(strength * p.curvature(unknown))
			p.penalties = append(p.penalties, penalty{index: []int{unknown}, weights: []float64{weight}})
		}
	}
}

// smooth penalises the bends of a curve, relative to the mean curvature of its
// coefficients. It settles those that few samples reach.
func (p *problem) smooth(bends []form.Sum, strength float64) {
	coefficients := p.onFree(slices.Concat(bends...)).index
	var mean float64
	for _, unknown := range coefficients {
		mean += p.curvature(unknown) / float64(len(coefficients))
	}
	for _, bend := range bends {
		own := p.onFree(bend)
		floats.Scale(math.Sqrt(strength*mean), own.weights)
		p.penalties = append(p.penalties, own)
	}
}

// gauge holds still what can change without changing the model: the basis and origin of the
// states, and the scales of V and W. A ridge would otherwise be escaped that way.
func (p *problem) gauge(freedoms []form.Sum) {
	const negligible = 1e-100
	for _, freedom := range freedoms {
		own := p.onFree(freedom)
		var norm float64
		for i, unknown := range own.index {
			norm += p.curvature(unknown) * own.weights[i] * own.weights[i]
			own.weights[i] *= p.curvature(unknown)
		}
		if norm > negligible {
			floats.Scale(1/math.Sqrt(norm), own.weights)
			own.target = -own.residual(p.current.unknowns)
			p.penalties = append(p.penalties, own)
		}
	}
}

// statePrior draws the initial states to the middle of their training range, as a fresh start does.
func (p *problem) statePrior(noise float64) []penalty {
	var penalties []penalty
	for e := range p.work.States {
		for i, r := range p.work.Model.StateRange {
			mean, weight := simulator.Prior(r)
			weight *= noise
			penalties = append(penalties,
				penalty{[]int{p.assembler.firstState(e) + i}, []float64{weight}, weight * mean})
		}
	}
	return penalties
}

// trendPrior draws a fitted trend to zero, and so the whole drift to what has been taken out of the record. A slow pole
// makes any ramp from a constant, so beside one the two would otherwise grow without bound, and cancel.
func (p *problem) trendPrior(noise float64) []penalty {
	const usualChange = 0.3 // over an experiment, in standard deviations of the output
	var penalties []penalty
	for j, unknown := range p.trends {
		weight := noise * float64(p.record.LongestRows()) / (usualChange * p.record.Outputs[j].Std)
		penalties = append(penalties, penalty{index: []int{unknown}, weights: []float64{weight}})
	}
	return penalties
}
