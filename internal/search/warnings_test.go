package search_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

func TestCurvesOnAnUnstableLinearModelAreWarnedOfUnlessTheyBlowUp(t *testing.T) {
	_, s := begin(t, noisyLag(), fitting.Tuning{})
	unstable := testplant.Typed("y(k) = 1.01*y(k-1) + u(k)")
	fragile := func(outside model.Outside) judge.Verdict {
		return judge.Verdict{Candidate: tune.Candidate{Model: withBranch(1, outside)}, Fragile: true}
	}
	assert.NotEmpty(t, search.TamingWarning(s, unstable, fragile(model.OutsideHold)), "it is bounded")
	assert.Empty(t, search.TamingWarning(s, unstable, fragile(model.OutsideExtend)), "it has a warning of its own")
	assert.Empty(t, search.TamingWarning(s, lag, fragile(model.OutsideHold)))
}
