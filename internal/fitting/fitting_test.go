package fitting_test

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/progress"
)

func TestCheckNamesTheOption(t *testing.T) {
	require.NoError(t, fitting.Check(fitting.Tuning{Ridge: new(0.0), Noise: new(0)}))
	for cause, o := range map[string]fitting.Tuning{
		"the ridge is NaN":    {Ridge: new(math.NaN())},
		"the ridge is -1":     {Ridge: new(-1.0)},
		"the time limit":      {TimeLimit: -time.Second},
		"the number of steps": {Steps: -1},
		"the noise filter":    {Noise: new(1000)},
	} {
		assert.ErrorContains(t, fitting.Check(o), cause)
	}
}

func TestOnlyTheLastStageSimulates(t *testing.T) {
	for refine, want := range map[fitting.Refine]bool{"": true, "simulation": true, "function": false, "none": false} {
		simulates, err := fitting.Simulates(refine)
		require.NoError(t, err)
		assert.Equal(t, want, simulates, refine)
	}
	_, err := fitting.Simulates("all")
	assert.ErrorContains(t, err, `refine is "all"`)
}

func TestTooManyTermsAreRefusedWithTheirCount(t *testing.T) {
	require.NoError(t, fitting.CheckTerms(7, 3, "regressors", "use fewer lags"))
	assert.ErrorContains(t, fitting.CheckTerms(40, 5, "regressors", "use fewer lags"), "makes 1221759 terms")
}

func TestReportsAreInPercent(t *testing.T) {
	var last fitting.Progress
	ctx := fitting.Watch(t.Context(), fitting.Tuning{Progress: func(p fitting.Progress) { last = p }})
	progress.Stage(ctx, "tuning")
	progress.Step(ctx, 0.25)
	assert.Equal(t, fitting.Progress{Stage: "tuning", Steps: 1, Error: 25}, last)
}

func TestADivergenceIsAWordInTextAndNullInJSON(t *testing.T) {
	errs := []fitting.Percent{1.23456, fitting.Percent(math.Inf(1))}
	assert.Equal(t, "1.235%", errs[0].String())
	assert.Equal(t, "diverged", errs[1].String())
	text, err := json.Marshal(errs)
	require.NoError(t, err)
	assert.JSONEq(t, "[1.23456, null]", string(text))
}
