package screen_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/screen"
)

func addSpikes(y []float64) {
	y[90] += 4
	y[400] -= 3
	y[401] -= 3
	y[702] += 0.5
}

func addMarkers(y []float64) {
	y[0] = 1e30
	y[333] = -9999
}

func freeze(y []float64) { copy(y[500:], slices.Repeat(y[499:500], 60)) }

func blankTwoInThree(y []float64) {
	for k := range y {
		if k%3 != 0 {
			y[k] = math.NaN()
		}
	}
}

func holdForThree(y []float64) {
	for k := range y {
		y[k] = y[k-k%3]
	}
}

// rowsWhere lists the rows of the spring's record, counted from 1, that pass a test.
func rowsWhere(test func(row int) bool) []int {
	var rows []int
	for row := 1; row <= 900; row++ {
		if test(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

func rowsWithoutWeight(res *screen.Result) []int {
	return rowsWhere(func(row int) bool { return res.Record.Spans[0].Weights[0][row-1] == 0 })
}

func TestBadSamplesAreNamedAndGetNoWeight(t *testing.T) {
	t.Parallel()
	frozen := rowsWhere(func(row int) bool { return 500 <= row && row <= 560 })
	twoInThree := rowsWhere(func(row int) bool { return row%3 != 1 })
	for name, c := range map[string]struct {
		spoil   func(y []float64)
		kind    datasets.FindingKind
		rows    []int
		message string
	}{
		"spikes":  {addSpikes, datasets.FindingOutliers, []int{91, 401, 402, 703}, "rows 91, 401-402, 703 (4 in all)"},
		"markers": {addMarkers, datasets.FindingOutliers, []int{1, 334}, "rows 1, 334 (2 in all)"},
		"frozen":  {freeze, datasets.FindingFrozen, frozen, "stands still in rows 500-560"},
		"blank":   {blankTwoInThree, datasets.FindingMissing, twoInThree, "14-15, 17-18, … (600 in all)"},
		"held":    {holdForThree, datasets.FindingHeld, twoInThree, "the 600 repeats"},
	} {
		t.Run(name, func(t *testing.T) {
			data, y := springRecord()
			c.spoil(y)
			res := screened(t, data, screen.Options{})
			finding := onlyFinding(t, res, c.kind)
			assert.Equal(t, "y", finding.Signal)
			assert.Equal(t, c.rows, finding.Rows)
			assert.Contains(t, finding.Message, c.message)
			assert.Equal(t, c.rows, rowsWithoutWeight(res))
		})
	}
}

func TestAllSamplesStayIfTheFitIsNotRobust(t *testing.T) {
	t.Parallel()
	data, y := springRecord()
	addSpikes(y)
	freeze(y)
	y[333] = -9999
	res := screened(t, data, screen.Options{Robust: new(false)})
	assert.Empty(t, kinds(res))
	assert.Empty(t, rowsWithoutWeight(res))
}

func TestStaticRowsLoseOnlyTheirMarkers(t *testing.T) {
	data, y := springRecord()
	addMarkers(y)
	freeze(y)
	res := screened(t, data, screen.Options{Static: true})
	assert.Equal(t, []int{1, 334}, onlyFinding(t, res, datasets.FindingOutliers).Rows)
}

func TestAMarkerNeedsAGapOfTenTimesTheOtherValues(t *testing.T) {
	for marker, found := range map[float64]bool{10.5: false, 11.5: true} {
		data, y := springRecord()
		for k := range y {
			y[k] = float64(k%100) / 99
		}
		y[10] = marker
		res := screened(t, data, screen.Options{Static: true})
		assert.Equal(t, found, res.Record.Spans[0].Weights[0][10] == 0, marker)
	}
}

func TestFindingNamesTheExperimentAndTheRowOfItsFile(t *testing.T) {
	clean, _ := springRecord()
	spoiled, y := springRecord()
	y[10] = -9999
	data, err := datasets.Combine(clean, spoiled)
	require.NoError(t, err)
	data.Experiments[1].Name = "second.csv"
	data.Experiments[1].FirstRow = 101
	finding := onlyFinding(t, screened(t, data, screen.Options{Static: true}), datasets.FindingOutliers)
	assert.Equal(t, "second.csv", finding.Experiment)
	assert.Equal(t, []int{111}, finding.Rows)
	assert.Contains(t, finding.Message, "row 111 of second.csv")
}
