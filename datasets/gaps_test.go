package datasets_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

func TestNewAndSplit(t *testing.T) {
	data, err := datasets.New(0.1, datasets.Input("u", []float64{1, 2, 3, 4}), datasets.Output("y", []float64{5, 6, 7, 8}))
	require.NoError(t, err)
	_, tail := data.Split(0.5)
	assert.Equal(t, [][]float64{{7, 8}}, tail.Experiments[0].Y)
	data.Experiments[0].Y[0] = []float64{5}
	head, _ := data.Split(0.5)
	require.ErrorContains(t, head.Validate(), "y has 1 samples and u has 4")
	_, err = datasets.New(0, datasets.Input("u", []float64{1}), datasets.Output("u", []float64{1}))
	assert.ErrorContains(t, err, "used twice")
}

func readSignals(text string, o datasets.Options) (*datasets.Data, error) {
	o.Inputs, o.Outputs = []string{"u"}, []string{"y"}
	return datasets.ReadFrom(strings.NewReader(text), "rig.csv", o)
}

func TestMissingValues(t *testing.T) {
	const outputs, inputs = "u,y\n1,5\n2,\n3,NaN\n4,8\n", "u,y\n1,5\n,6\n,7\n4,8\n"
	_, err := readSignals(outputs, datasets.Options{})
	require.ErrorContains(t, err, `line 3, column "y": the cell is empty`)
	data, err := readSignals(outputs, datasets.Options{MissingOutputs: true})
	require.NoError(t, err)
	assert.Equal(t, "[[5 NaN NaN 8]]", fmt.Sprint(data.Experiments[0].Y))
	_, err = readSignals(outputs+"5,12..5\n6,1\n", datasets.Options{MissingOutputs: true})
	require.ErrorContains(t, err, `line 6, column "y": "12..5" is not a number`)

	_, err = readSignals(inputs, datasets.Options{MissingOutputs: true})
	require.ErrorContains(t, err, "--fill hold or --fill linear, or use the rows around such gaps with --split-at-gaps")
	for fill, want := range map[datasets.Fill][]float64{datasets.FillHold: {1, 1, 1, 4}, datasets.FillLinear: {1, 2, 3, 4}} {
		data, err = readSignals(inputs, datasets.Options{Fill: fill})
		require.NoError(t, err)
		assert.Equal(t, want, data.Experiments[0].U[0])
		assert.Contains(t, data.Warnings[0], "line 3")
	}
}

func TestResampleEvensOutAndFilters(t *testing.T) {
	slow := func(at float64) float64 { return math.Sin(2 * math.Pi * 2 * at) }
	for _, c := range []struct{ step, folding float64 }{{0.001, 0}, {0.01, 1}} {
		rng, text := testplant.Rand(1), "time,u,y\n"
		for at := 0.0; at < 2; at += 0.001 * (0.7 + 0.6*rng.Float64()) {
			// Thinned without a filter, 97 Hz would fold to 3 Hz.
			text += fmt.Sprintf("%v,3,%v\n", at, slow(at)+c.folding*math.Sin(2*math.Pi*97*at))
		}
		data, err := readSignals(text, datasets.Options{Resample: c.step})
		require.NoError(t, err)
		assert.Empty(t, data.Warnings)
		e := data.Experiments[0]
		assert.InDelta(t, 2/c.step, e.Len(), 2)
		for k := 15; k < e.Len()-15; k++ {
			require.InDelta(t, slow(float64(k)*data.SampleTime), e.Y[0][k], 2e-3)
			require.InDelta(t, 3, e.U[0][k], 1e-9)
		}
	}
	_, err := readSignals("u,y\n1,2\n3,4\n", datasets.Options{Resample: 1})
	assert.ErrorContains(t, err, "no time column")
}
