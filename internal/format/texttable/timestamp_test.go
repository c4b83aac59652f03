package texttable_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/texttable"
)

// readClock returns the seconds since the first of some stamps, and the warnings.
func readClock(t *testing.T, stamps ...string) (seconds []float64, warnings []string) {
	t.Helper()
	table := open(t, "When,u,y\n"+strings.Join(stamps, ",0.5,1.5\n")+",0.5,1.5\n", texttable.Options{})
	values, _, err := table.Load([]int{0}, 0)
	require.NoError(t, err)
	for _, v := range values[0] {
		seconds = append(seconds, v-values[0][0])
	}
	return seconds, table.Warnings
}

func TestClocksRunPastMidnight(t *testing.T) {
	evening := time.Date(2024, 3, 5, 23, 40, 0, 0, time.UTC)
	for _, layout := range []string{
		"02-Jan-06 15:04:05", "1/2/2006 3:04 PM", "02/01/2006 15:04", "01/02/06 15:04:05", "02-01-2006 15:04",
		"2006-01-02 15:04:05 -0700", "2006.01.02 15:04:05.000", "15:04:05", "3:04:05 PM", "Jan 2 2006 15:04",
		"20060102_15:04", "02.01.2006 15:04", time.RFC3339,
	} {
		var stamps []string
		var want []float64
		for minute := range 40 {
			stamps = append(stamps, evening.Add(time.Duration(minute)*time.Minute).Format(layout))
			want = append(want, float64(60*minute))
		}
		seconds, warnings := readClock(t, stamps...)
		assert.Equal(t, want, seconds, layout)
		assert.Empty(t, warnings, layout)
	}
}

func TestTimeBetweenTwoStamps(t *testing.T) {
	for _, c := range []struct {
		first, second string
		want          float64
	}{
		{"0 days 23:59:59.5", "1 days 00:00:01", 1.5},
		{"25:00:00", "26:01:01.25", 3661.25},
		{"01:30.5", "02:00.0", 29.5},
		{"500 ms", "2 sec", 1.5},
		{"1min", "1h", 3540},
		{"2024-02-28", "2024-03-01", 2 * 86400},
		{"2024-03-31T01:59:00+01:00", "2024-03-31T03:00:00+02:00", 60},
		{"2024-03-05 10:00:00", "2024-03-05 10:01", 60},
		{"30/04/2024", "01/05/2024", 86400},
		{"10:00:00", "soon", nan},
	} {
		seconds, _ := readClock(t, c.first, c.second)
		assert.InDeltaSlice(t, []float64{0, c.want}, seconds, 1e-9, c.first)
	}
}

func TestDatesThatReadBothWaysGiveAWarning(t *testing.T) {
	seconds, warnings := readClock(t, "01/01/2020", "01/02/2020", "01/03/2020")
	assert.Equal(t, []float64{0, 86400, 2 * 86400}, seconds)
	assert.Contains(t, fmt.Sprint(warnings), "day or the month first? They are read with the month first")
}

func TestColumnsOfStamps(t *testing.T) {
	table := open(t, "day,u,clock,y\n"+rows("2024-03-01,%[1]v,10:00:0%[3]s,%[2]v\n"), texttable.Options{})
	assert.Equal(t, 2, table.Timestamps(), "a date alone is no time of day")
	for j, want := range []bool{true, false, true, false} {
		assert.Equal(t, want, table.Stamped(j), table.Names[j])
	}
	numbers := open(t, "day,u,y\n"+rows("20240301,%v,%v\n"), texttable.Options{})
	assert.Equal(t, -1, numbers.Timestamps())
	assert.False(t, numbers.Stamped(0))
}

func TestSeconds(t *testing.T) {
	for unit, want := range map[string]float64{
		"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "S": 1, "Seconds": 1, "min": 60, "hrs": 3600, "days": 86400,
		"": 0, "m": 0, "ds": 0, "Hz": 0,
	} {
		assert.Equal(t, want, texttable.Seconds(unit), unit)
	}
}
