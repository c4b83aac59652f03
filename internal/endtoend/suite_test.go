//go:build linux

package endtoend

import (
	"math"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/suite"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

// The quick part of the suite: short records of different kinds. bench/suite runs all.
func TestQuickSuite(t *testing.T) {
	testenv.Slow(t)
	const worstRatio, worstScore = 1.5, 1.1
	const seeds = 3 // one alone moves the error on motor_generator by a third
	records, err := suite.Load(testenv.Data(t, "../records"), "actuator", "gas_furnace", "motor_generator", "ballbeam")
	require.NoError(t, err)
	var outcomes []suite.Outcome
	for _, r := range records {
		for seed := range seeds {
			o := suite.Run(t.Context(), filepath.Join(bin, "fcpd"), r, seed, 4*time.Minute)
			require.NoError(t, o.Failure, r.Name)
			assert.LessOrEqual(t, o.Error/o.Best, worstRatio, r.Name)
			outcomes = append(outcomes, o)
		}
	}
	score, _ := suite.Score(outcomes, suite.Best)
	assert.LessOrEqual(t, score, worstScore)
}

func TestSuiteScoresAndCaps(t *testing.T) {
	s := newShell(t)
	s.run(`mkdir rig; for n in 1 2; do fcpd generate duffing --samples 300 --amplitude 0.001 --noise 5 --seed $n -o rig/$n.csv; done
echo '[{"name": "rig", "inputs": ["u"], "outputs": ["y"], "train": ["1.csv"], "test": ["2.csv"], "warmup": 20, "best": 5}]' > index.json`)
	records, err := suite.Load(s.dir)
	require.NoError(t, err)
	done := suite.Run(t.Context(), filepath.Join(bin, "fcpd"), records[0], 0, 4*time.Minute)
	require.NoError(t, done.Failure)
	assert.InDelta(t, 6, done.Error, 1.5, "the error is about the noise")

	late := suite.Run(t.Context(), filepath.Join(bin, "fcpd"), records[0], 0, time.Nanosecond)
	require.ErrorContains(t, late.Failure, "not done in")
	assert.True(t, math.IsInf(late.Error, 1))
}
