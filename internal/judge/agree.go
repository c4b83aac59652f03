package judge

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/simulator"
)

// Agreement says how good models respond to a new input of the record's kind.
type Agreement struct {
	// Chosen is the index of the model to take.
	Chosen int
	// Spread is how far the good models typically are from the first choice, relative to the outputs' spread.
	Spread float64
	// Undetermined says that this is well beyond their error on the record.
	Undetermined bool
}

// Agree is Choose, unless the good models disagree on a new input.
// The record then does not determine the model, and the one nearest to the others is the safest.
func (j *Judge) Agree(verdicts []Verdict) Agreement {
	p := newComparison(verdicts, j.Choose(verdicts))
	a := j.agreement(p)
	if !a.Undetermined || len(p.good) == 2 { // of two, neither is nearer to the other
		return a
	}
	risk := func(i int) float64 { return math.Hypot(verdicts[i].HeldOut, p.spread(i)) * verdicts[i].penalty }
	eligible := j.eligible(verdicts, p.good, verdicts[p.chosen])
	a.Chosen = slices.MinFunc(eligible, func(a, b int) int { return cmp.Compare(risk(a), risk(b)) })
	return a
}

// AgreementWith measures how the good models agree with one that has been chosen.
func (j *Judge) AgreementWith(verdicts []Verdict, chosen int) Agreement {
	return j.agreement(newComparison(verdicts, chosen))
}

func (j *Judge) agreement(p comparison) Agreement {
	const negligible = 0.02 // a disagreement, relative to the outputs' spread, that is too small to speak of
	a := Agreement{Chosen: p.chosen}
	chosen := p.verdicts[p.chosen]
	if len(p.good) < 2 || chosen.response == nil || j.policy.MaxDisagreement == 0 {
		return a
	}
	a.Spread = p.spread(p.chosen)
	a.Undetermined = a.Spread > max(j.policy.MaxDisagreement*chosen.HeldOut, negligible)
	return a
}

// comparison is a chosen model among others.
type comparison struct {
	verdicts []Verdict
	chosen   int
	good     []int // those that are as credible as the chosen one
	// scale is the size of the chosen model's response. A new input may excite far more than the record's did,
	// and an error grows with the response.
	scale float64
}

func newComparison(verdicts []Verdict, chosen int) comparison {
	return comparison{verdicts, chosen, credible(verdicts, verdicts[chosen]), max(1, rms(verdicts[chosen].response))}
}

// spread returns the typical distance from one of the good models to the others.
func (p comparison) spread(from int) float64 {
	var distances []float64
	for _, other := range p.good {
		if other != from {
			distances = append(distances, distance(p.verdicts[from].response, p.verdicts[other].response))
		}
	}
	return series.Median(distances) / p.scale
}

// credibleRatio is the ratio of held-out errors up to which two models are about equally credible.
const credibleRatio = 1.3

// eligible lists the good models that may take the chosen one's place. They are measured against the most accurate,
// since poor models that are alike would otherwise elect one of their own. No integrator comes in by this vote:
// the new input has the record's mean, so it cannot show that a false integrator drifts under an input with another.
// Nor does a curve that has not beaten the linear model, or one that only tames an unstable model.
func (j *Judge) eligible(verdicts []Verdict, good []int, chosen Verdict) []int {
	least := chosen.HeldOut
	for _, i := range good {
		least = min(least, verdicts[i].HeldOut)
	}
	linear := bestLinear(verdicts)
	return slices.DeleteFunc(slices.Clone(good), func(i int) bool {
		addsIntegrator := form.Integrators(chosen.Model) == nil && form.Integrators(verdicts[i].Model) != nil
		inaccurate := verdicts[i].HeldOut > max(credibleRatio*least, chosen.HeldOut)
		addsTaming := j.onlyTames(verdicts[i], linear) && !j.onlyTames(chosen, linear)
		addsCurve := simulator.IsLinear(chosen.Model) && !simulator.IsLinear(verdicts[i].Model)
		return addsIntegrator || addsCurve || inaccurate || addsTaming
	})
}

// credible lists the models whose response to a new input is as credible as the chosen one's.
func credible(verdicts []Verdict, chosen Verdict) []int {
	var good []int
	for i, v := range verdicts {
		// Beside an exact integrator, a pole near 1 has to drift apart. That is the model's fault, and not the record's.
		drifts := form.Integrators(chosen.Model) != nil && form.Integrators(v.Model) == nil
		runsAway := v.Fragile && !chosen.Fragile
		if !drifts && !runsAway && v.response != nil && v.HeldOut <= credibleRatio*chosen.HeldOut {
			good = append(good, i)
		}
	}
	return good
}

func distance(a, b [][]float64) float64 {
	var sum float64
	for j := range a {
		sum += math.Pow(floats.Distance(a[j], b[j], 2), 2)
	}
	return math.Sqrt(sum / float64(len(a)*len(a[0])))
}
