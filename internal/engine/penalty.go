package engine

import (
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/model"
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

func addPenalties(n lm.Normal, penalties []penalty, unknowns []float64) {
	for _, p := range penalties {
		r := p.residual(unknowns)
		for i, a := range p.index {
			n.Jtr[a] += p.weights[i] * r
			for j, b := range p.index[:i+1] {
				n.JtJ.SetSym(a, b, n.JtJ.At(a, b)+p.weights[i]*p.weights[j])
			}
		}
	}
}

// ridge shrinks the nonlinear coefficients. Each is weighted by its own
// curvature, so the strength does not depend on units or on the state basis: a
// coefficient that is independent of the others shrinks by 1/(1+strength).
func ridge(f model.Function, curvature []float64, strength float64) []penalty {
	var penalties []penalty
	for i, v := range parameters(f) {
		if v.nonlinear {
			penalties = append(penalties, penalty{index: []int{i}, weights: []float64{math.Sqrt(strength * curvature[i])}})
		}
	}
	return penalties
}

// smoothing penalises the bends of spline branches, relative to the mean
// curvature of their coefficients. It settles those that few samples reach.
func smoothing(f model.Function, curvature []float64, strength float64) []penalty {
	d, ok := f.(*model.Decoupled)
	if !ok {
		return nil
	}
	var penalties []penalty
	for _, b := range new(lister).decoupled(d) {
		var mean float64
		for _, at := range b.coefficients {
			if at >= 0 {
				mean += curvature[at] / float64(len(b.coefficients))
			}
		}
		for _, bend := range b.curve.Bends() {
			var p penalty
			for i, w := range bend.Weights {
				if at := b.coefficients[bend.First+i]; at >= 0 {
					p.index, p.weights = append(p.index, at), append(p.weights, w*math.Sqrt(strength*mean))
				}
			}
			penalties = append(penalties, p)
		}
	}
	return penalties
}

// statePrior draws initial states, the unknowns from first on, to the middle of
// their training range. It counts as much as one sample of the given noise, so
// it settles only the states that the outputs hardly show.
func statePrior(m *model.Model, first, experiments int, noise float64) []penalty {
	var penalties []penalty
	for e := range experiments {
		for i, r := range m.StateRange {
			if r.Hi > r.Lo {
				w := 4 * noise / (r.Hi - r.Lo)
				penalties = append(penalties, penalty{[]int{first + e*m.States + i}, []float64{w}, w * (r.Lo + r.Hi) / 2})
			}
		}
	}
	return penalties
}

// hasPenalty reports whether a ridge has anything to act on.
func hasPenalty(f model.Function) bool {
	if _, ok := f.(*model.Decoupled); ok {
		return true
	}
	return slices.ContainsFunc(parameters(f), func(v parameter) bool { return v.nonlinear })
}
