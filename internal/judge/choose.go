package judge

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/tune"
)

// Premium returns the factor on the error of a model with so many parameters.
func Premium(parameters int) float64 { return math.Pow(float64(max(1, parameters)), sizeExponent) }

func (v Verdict) premium() float64 {
	premium := Premium(v.Model.Parameters()) * max(1, v.doubt)
	if v.flexible {
		premium *= flexiblePremium
	}
	if !v.Robust {
		premium *= fragilePremium
	}
	return premium
}

// Merit is the held-out error times what the model's size and fragility cost. The less the better.
func (v Verdict) Merit() float64 { return max(v.HeldOut, tune.Exact) * v.premium() }

// ByMerit orders verdicts, the best first.
func ByMerit(a, b Verdict) int { return cmp.Compare(a.Merit(), b.Merit()) }

// Promise estimates what a model may become once it is decoupled. That takes away its fragility and
// much of what it fits by chance, so it lies between the fitted and the held-out error.
func (v Verdict) Promise() float64 {
	return max(math.Sqrt(v.Error*v.HeldOut), tune.Exact) * Premium(v.Model.Parameters())
}

// Forecast estimates the merit of a candidate from its fit alone, to rank starts that are too many to judge.
func Forecast(c tune.Candidate) float64 {
	return max(c.Error, tune.Exact) * Premium(c.Model.Parameters())
}

// Choose returns the index of the smallest model that the best one does not clearly beat.
func Choose(verdicts []Verdict) int {
	best := 0
	for i, v := range verdicts {
		if v.Merit() < verdicts[best].Merit() {
			best = i
		}
	}
	chosen := best
	for i, v := range verdicts {
		if v.Model.Parameters() < verdicts[chosen].Model.Parameters() && !clearlyBeats(verdicts[best], v) {
			chosen = i
		}
	}
	return chosen
}

// Best returns the verdict that Choose picks.
func Best(verdicts ...Verdict) Verdict { return verdicts[Choose(verdicts)] }

// Prefers reports whether the choice between two models falls on the first.
func Prefers(challenger, holder Verdict) bool { return Choose([]Verdict{holder, challenger}) == 1 }

func clearlyBeats(better, simpler Verdict) bool {
	if math.IsInf(simpler.HeldOut, 1) {
		return true
	}
	even := better.Merit() / simpler.premium()
	return simpler.HeldOut*simpler.HeldOut-even*even > clearLead*scatter(better.errs, simpler.errs)
}

// scatter returns the standard deviation of a lead in mean squared error. With δ = b − a the
// lead is mean(δ²) + 2·mean(δ·a), and its second term is chance. Sliding a along δ draws that
// term again, and keeps the correlation of both, so errors count for what they are worth.
func scatter(a, b [][]float64) float64 {
	const draws = 40
	if len(a) != len(b) || len(a) == 0 || len(a[0]) != len(b[0]) {
		return 0
	}
	sums := make([]float64, draws)
	var own, gap []float64
	var count float64
	for j := range a {
		own, gap = own[:0], gap[:0]
		for k, v := range a[j] {
			if d := b[j][k] - v; !math.IsNaN(d) {
				own, gap = append(own, v), append(gap, d)
			}
		}
		n := len(own)
		count += float64(n)
		for i := range sums {
			shift := (i + 1) * n / (draws + 1)
			sums[i] += floats.Dot(gap[:n-shift], own[shift:]) + floats.Dot(gap[n-shift:], own[:shift])
		}
	}
	return 2 * floats.Norm(sums, 2) / math.Sqrt(draws) / max(count, 1)
}
