package texttable

import (
	"slices"
	"time"
)

// layouts lists the timestamps that are read. Go adds fractions of a second to
// each. Where day and month could be swapped, a wrong guess shows as a gap at midnight.
var layouts = []string{
	time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", time.DateTime, "2006-01-02 15:04:05Z07:00",
	"2006-01-02 15:04", "2006-01-02T15:04", "2006/01/02 15:04:05", "2.1.2006 15:04:05", "2.1.2006 15:04",
	"1/2/2006 15:04:05", "2/1/2006 15:04:05", "1/2/2006 15:04", "2/1/2006 15:04", "1/2/2006 3:04:05 PM",
	"02-Jan-2006 15:04:05", time.TimeOnly, "15:04", time.DateOnly,
}

// timestamps turns timestamps into seconds since the first.
type timestamps struct {
	layout string
	first  time.Time
	days   float64 // midnights passed by a clock without a date
	last   float64
}

func (ts *timestamps) parse(cell string) (float64, bool) {
	at, err := time.Parse(ts.layout, cell)
	if err != nil || ts.layout == "" {
		i := slices.IndexFunc(layouts, func(layout string) bool {
			at, err = time.Parse(layout, cell)
			return err == nil
		})
		if i < 0 {
			return 0, false
		}
		if ts.layout == "" {
			ts.first = at
		}
		ts.layout = layouts[i]
	}
	const day = 86400
	seconds := at.Sub(ts.first).Seconds()
	if at.Year() == 0 && seconds < ts.last-day/2 {
		ts.days++
	}
	ts.last = seconds
	return seconds + ts.days*day, true
}

// Timestamps returns the first column whose first row holds a time of day, or -1.
func (t *Table) Timestamps() int {
	column := -1
	t.each(func(s *scanner) bool {
		column = slices.IndexFunc(s.cells[:min(len(s.cells), len(t.Names))], func(cell []byte) bool {
			var ts timestamps
			_, ok := ts.parse(string(cell))
			return ok && ts.layout != time.DateOnly
		})
		return false
	})
	return column
}
