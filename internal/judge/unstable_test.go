package judge_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
)

func TestACurveGetsNoCreditForOnlyTamingAnUnstableLine(t *testing.T) {
	const line, curve = "y(k) = 1.01*y(k-1) + u(k)", "y(k) = 1.01*y(k-1) + u(k) - 0.001*y(k-1)^3"
	scored := func(text string, fitted, heldOut float64, fragile bool) judge.Verdict {
		c := tune.Candidate{Model: testplant.Typed(text), Error: fitted / 100}
		penalty := map[string]float64{line: 1, curve: 1.1}[text]
		if fragile {
			penalty *= 2
		}
		return judge.Verdict{Candidate: c, HeldOut: heldOut / 100, Fragile: fragile}.WithPenalty(penalty)
	}
	unstable := scored(line, 0.9, 1, true)
	tamer := scored(curve, 0.89, 0.95, false)
	j := judge.New(testplant.Prepared(testplant.Drive(unstable.Model, 50, 1, 1)), tuning, judge.DefaultPolicy())
	for name, c := range map[string]struct {
		rivals []judge.Verdict
		want   int
	}{
		"a tamer":                           {[]judge.Verdict{tamer}, 0},
		"a limit cycle":                     {[]judge.Verdict{scored(curve, 0.8, 0.95, false)}, 1},
		"a better curve that runs away too": {[]judge.Verdict{tamer, scored(curve, 0.89, 0.8, true)}, 2},
		"a stable line":                     {[]judge.Verdict{scored(line, 1.1, 1.2, false)}, 1},
		"a tamer beside a stable line":      {[]judge.Verdict{tamer, scored(line, 1.1, 1.2, false)}, 1},
	} {
		assert.Equal(t, c.want, j.Choose(append([]judge.Verdict{unstable}, c.rivals...)), name)
	}
	voters := []judge.Verdict{unstable, tamer, scored(curve, 0.89, 0.8, true)}
	assert.Equal(t, []int{0, 2}, judge.Eligible(j, voters, []int{0, 1, 2}, voters[2]), "nor does the vote bring it in")
	assert.Contains(t, judge.Eligible(j, voters, []int{0, 1, 2}, tamer), 1, "the chosen model may stay")

	noisy := []judge.Verdict{scored(line, 18, 20, true), scored(curve, 17.8, 19, false)}
	assert.Equal(t, 1, j.Choose(noisy), "noise may hide a limit cycle")
}

func TestAnIntegratorHidesNoOtherInstability(t *testing.T) {
	for dynamics, fragile := range map[string]bool{
		"0.9*v(k)":                 false,
		"1.0001*v(k)":              false,
		"1.002*v(k)":               true,
		"1.002*v(k) - 0.01*v(k)^3": false,
	} {
		m := testplant.Typed("v(k+1) = " + dynamics + " + 0.1*u(k)\nx(k+1) = x(k) + 0.01*u(k)\ny(k) = x(k) + v(k)")
		r := testplant.Prepared(testplant.Drive(m, 1000, 1, 1))
		assert.Equal(t, fragile, judge.New(r, tuning, judge.DefaultPolicy()).Fragile(tune.Start(r, m)), dynamics)
	}
}
