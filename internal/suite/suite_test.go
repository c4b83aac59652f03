package suite_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/suite"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

func TestScoreSkipsRecordsWithoutAMark(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir, "index.json", `[{"name": "a", "best": 1, "others": 4}, {"name": "b", "best": 2, "others": null}]`)
	records, err := suite.Load(dir)
	require.NoError(t, err)
	outcomes := []suite.Outcome{{Record: records[0], Error: 2}, {Record: records[1], Error: 16}}

	score, count := suite.Score(outcomes, suite.Best)
	assert.InDelta(t, 4, score, 1e-12)
	assert.Equal(t, 2, count)
	score, count = suite.Score(outcomes, suite.Others)
	assert.InDelta(t, 0.5, score, 1e-12)
	assert.Equal(t, 1, count)

	outcomes[0].Error = math.Inf(1)
	score, _ = suite.Score(outcomes, suite.Best)
	assert.True(t, math.IsInf(score, 1), "a failure is not skipped")

	_, err = suite.Load(dir, "other")
	assert.ErrorContains(t, err, `no record "other"`)
}
