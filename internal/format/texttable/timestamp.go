package texttable

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"
)

const day = 86400

var timeUnits = map[float64]string{
	1e-9: "ns nsec nanos nanosecond", 1e-6: "us µs μs usec µsec μsec micros microsecond",
	1e-3: "ms msec millis millisec millisecond",
	1:    "s sec second sek sekunde sekunden", 60: "min minute minuten", 3600: "h hr hour", day: "d day",
}

var secondsIn = sync.OnceValue(func() map[string]float64 {
	all := map[string]float64{}
	for seconds, words := range timeUnits {
		for word := range strings.FieldsSeq(words) {
			all[word] = seconds
			if len(word) > 1 {
				all[word+"s"] = seconds
			}
		}
	}
	return all
})

// Seconds returns the seconds in a unit of time, or 0 if it is none.
func Seconds(unit string) float64 { return secondsIn()[strings.ToLower(unit)] }

var (
	// dates lists how dates are spelled, with the month first where the day could be.
	dates = []string{"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "2.1.06", "1/2/2006", "1/2/06", "1-2-2006",
		"2-Jan-2006", "2-Jan-06", "2 Jan 2006", "2/Jan/2006", "Jan 2 2006", "Jan 2, 2006", "20060102", ""}
	dayFirst = strings.NewReplacer("1/2/", "2/1/", "1-2-", "2-1-")
	// Go adds fractions of a second to each time of day.
	clocks = []string{"15:04:05", "15:04", "3:04:05 PM", "3:04 PM", "3:04:05 pm", "3:04 pm", "3:04:05PM", "3:04PM"}
	zones  = []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " -0700", " MST"}

	withUnit = regexp.MustCompile(`^([-+]?[\d.,]+(?:[eE][-+]?\d+)?) ?(\pL+)$`)
	// span matches 2 days 01:00:00.5 as pandas writes it, 25:00:00, and 01:30.5 as a stopwatch does.
	span = regexp.MustCompile(`^(?:(\d+) days?,? )?(?:(\d+):(\d\d):(\d\d(?:[.,]\d+)?)|(\d+):(\d\d[.,]\d+))$`)
)

// timestamps turns timestamps into seconds since the first, and durations into seconds.
type timestamps struct {
	dayFirst bool
	// date is the part of layout that a column keeps.
	date, layout string
	first        time.Time
	days, last   float64 // midnights passed by a clock without a date, and its last reading
}

// spellings returns the layouts that begin with a date.
func spellings(date string) (layouts []string) {
	joints := []string{" ", "T", ", ", "_"}
	if date == "" {
		joints = []string{""}
	} else {
		layouts = []string{date}
	}
	for _, joint := range joints {
		for _, clock := range clocks {
			for _, zone := range zones {
				layouts = append(layouts, date+joint+clock+zone)
			}
		}
	}
	return layouts
}

// findLayout looks among the spellings of the column's date, or at its first cell among all.
func (ts *timestamps) findLayout(cell string) (time.Time, bool) {
	candidates := dates
	if ts.layout != "" {
		candidates = []string{ts.date}
	}
	for _, date := range candidates {
		if ts.dayFirst && ts.layout == "" {
			date = dayFirst.Replace(date)
		}
		// A cell that fails within the date cannot fit any of its spellings.
		_, err := time.Parse(date, cell)
		if fault, ok := errors.AsType[*time.ParseError](err); ok && !strings.HasPrefix(fault.Message, ": extra text") {
			continue
		}
		for _, layout := range spellings(date) {
			if at, err := time.Parse(layout, cell); err == nil {
				if ts.layout == "" {
					ts.first = at
				}
				ts.date, ts.layout = date, layout
				return at, true
			}
		}
	}
	return time.Time{}, false
}

func (ts *timestamps) parse(cell string) (float64, bool) {
	if ts.layout == "" {
		if seconds, ok := duration(cell); ok {
			return ts.pastMidnight(seconds, strings.Contains(cell, ":")), true
		}
	}
	at, err := time.Parse(ts.layout, cell)
	if err != nil || ts.layout == "" {
		var ok bool
		if strings.ContainsAny(cell, "0123456789") {
			at, ok = ts.findLayout(cell)
		}
		if !ok {
			return 0, false
		}
	}
	return ts.pastMidnight(at.Sub(ts.first).Seconds(), ts.date == ""), true
}

func (ts *timestamps) pastMidnight(seconds float64, timeOfDay bool) float64 {
	if timeOfDay && seconds < ts.last-day/2 {
		ts.days++
	}
	ts.last = seconds
	return seconds + ts.days*day
}

func duration(cell string) (float64, bool) {
	number := func(text string) float64 {
		v, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // an absent part is zero
		return v
	}
	if m := span.FindStringSubmatch(cell); m != nil {
		return day*number(m[1]) + 3600*number(m[2]) + 60*number(m[3]+m[5]) + number(m[4]+m[6]), true
	}
	if m := withUnit.FindStringSubmatch(cell); m != nil && Seconds(m[2]) > 0 && isNumber([]byte(m[1])) {
		return number(m[1]) * Seconds(m[2]), true
	}
	return 0, false
}

// readStamp parses one cell, with the month first or else the day. A plain number is no stamp.
func readStamp(cell []byte) (ts timestamps, ok bool) {
	for _, order := range []bool{false, true} {
		ts = timestamps{dayFirst: order}
		_, ok = ts.parse(string(cell))
		if ok {
			break
		}
	}
	return ts, ok && !isNumber(cell)
}

func (t *Table) firstCells() (cells [][]byte) {
	t.each(func(s *scanner) bool {
		cells = s.cells[:min(len(s.cells), len(t.Names))]
		return false
	})
	return cells
}

// Stamped reports whether the first row of a column holds a date, a time or a duration.
func (t *Table) Stamped(column int) bool {
	_, ok := readStamp(record{cells: t.firstCells()}.cell(column))
	return ok
}

// Timestamps returns the first column whose first row holds a time of day or a duration, or -1.
func (t *Table) Timestamps() int {
	return slices.IndexFunc(t.firstCells(), func(cell []byte) bool {
		if isNumber(cell) {
			return false
		}
		ts, ok := readStamp(cell)
		return ok && (ts.date == "" || ts.layout != ts.date)
	})
}

// readClock returns a column of stamps in seconds. Where day and month could be swapped, it takes the order that
// reads more cells, and then the one with the smaller jumps. It says so if the other order is as regular.
func (t *Table) readClock(column, rows int) []float64 {
	read := func(ts timestamps) []float64 {
		values := make([]float64, 0, rows)
		t.each(func(s *scanner) bool {
			v, ok := ts.parse(string(record{cells: s.cells}.cell(column)))
			if !ok || t.ragged(s) {
				v = math.NaN()
			}
			values = append(values, v)
			return true
		})
		return values
	}
	first, _ := readStamp(record{cells: t.firstCells()}.cell(column))
	best := read(timestamps{dayFirst: first.dayFirst})
	if dayFirst.Replace(first.date) == first.date {
		return best
	}
	other, order := read(timestamps{dayFirst: true}), "month"
	a, b := measureSteps(best), measureSteps(other)
	if b.unread < a.unread || b.unread == a.unread && b.largest < a.largest {
		best, a, b, order = other, b, a, "day"
	}
	if a.unread == b.unread && a.largest != b.largest && (!a.regular() || b.regular()) {
		t.Warnings = append(t.Warnings,
			fmt.Sprintf("do the dates in %q have the day or the month first? They are read with the %s first; "+
				"if that is wrong, write them as 2024-03-05, or give --time none and --sample-time", t.Names[column],
				order))
	}
	return best
}

type steps struct {
	unread         int
	least, largest float64
}

func (s steps) regular() bool { return s.largest < 2*s.least || s.largest < day/2 }

func measureSteps(x []float64) steps {
	s := steps{unread: floats.Count(math.IsNaN, x), least: math.Inf(1)}
	for k := 1; k < len(x); k++ {
		if step := math.Abs(x[k] - x[k-1]); step > 0 {
			s.least, s.largest = min(s.least, step), max(s.largest, step)
		}
	}
	return s
}
