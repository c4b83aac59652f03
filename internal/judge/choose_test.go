package judge_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
)

func TestWhatAnUnstableLinearModelIsForgiven(t *testing.T) {
	const line, curve = "y(k) = 1.01*y(k-1) + u(k)", "y(k) = 1.01*y(k-1) + u(k) - 0.001*y(k-1)^3"
	scored := func(text string, heldOut, penalty float64, fragile bool) judge.Verdict {
		c := tune.Candidate{Model: testplant.Typed(text)}
		return judge.Verdict{Candidate: c, HeldOut: heldOut, Fragile: fragile}.WithPenalty(penalty)
	}
	unstable := scored(line, 1, 2, true)
	j := judge.New(testplant.Prepared(testplant.Drive(unstable.Model, 50, 1, 1)), tuning, judge.DefaultPolicy())
	for name, c := range map[string]struct {
		rivals []judge.Verdict
		want   int
	}{
		"a curve that gains nothing":                    {[]judge.Verdict{scored(curve, 0.95, 1.1, false)}, 0},
		"a curve with a clear lead":                     {[]judge.Verdict{scored(curve, 0.85, 1.1, false)}, 1},
		"a curve with far less error, but a high price": {[]judge.Verdict{scored(curve, 0.7, 1.5, false)}, 1},
		"a better curve that runs away too":             {[]judge.Verdict{scored(curve, 0.85, 2.2, true)}, 1},
		"a stable line":                                 {[]judge.Verdict{scored(line, 1.2, 1, false)}, 1},
		"a stable line behind a curve":                  {[]judge.Verdict{scored(curve, 0.95, 1.1, false), scored(line, 1.2, 1, false)}, 1},
	} {
		assert.Equal(t, c.want, j.Choose(append([]judge.Verdict{unstable}, c.rivals...)), name)
	}
}
