package datasets

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// A capital T is too often a temperature.
	timeName = regexp.MustCompile(`^(?:t|(?i:time|zeit|temps|tijd|tiempo|timestamp|date[ _]?time|elapsed(?:[ _]time)?|seconds))(?:[ _/]+(\pL+))?$`)
	stepName = regexp.MustCompile(`^(?i:ts|dt|sample_?time)$`)
	rateName = regexp.MustCompile(`^(?i:fs|sample_?rate)$`)
	seconds  = map[string]float64{"": 1, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6,
		"ns": 1e-9, "min": 60, "minutes": 60, "h": 3600, "hr": 3600, "hours": 3600, "d": 86400, "days": 86400}
)

// timeUnit returns the seconds in a column's unit, or 0 if that is not a time, and whether its name is that of a clock.
func (c *column) timeUnit() (scale float64, named bool) {
	unit := c.unit
	m := timeName.FindStringSubmatch(withoutUnit(leaf(c.name)))
	if m != nil {
		unit = cmp.Or(m[1], unit)
	}
	return seconds[strings.ToLower(unit)], m != nil
}

// findClock returns the time column, or nil.
func (s *sheet) findClock(name string, used []*column) (*column, error) {
	if name == "none" {
		return nil, nil
	}
	if name != "" {
		found, err := s.choose([]string{name})
		if err != nil {
			return nil, err
		}
		return found[0].column, nil
	}
	for _, c := range s.columns {
		if scale, named := c.timeUnit(); named && scale > 0 && !slices.Contains(used, c) {
			return c, nil
		}
	}
	for _, f := range s.files {
		if f.table == nil {
			continue
		}
		j := f.table.Timestamps()
		if i := slices.IndexFunc(s.columns, func(c *column) bool { return c.file == f && c.index == j && !slices.Contains(used, c) }); i >= 0 {
			return s.columns[i], nil
		}
	}
	return nil, nil
}

// rateColumns returns the columns that may state the sample time or rate.
func (s *sheet) rateColumns() []*column {
	return slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool { return !stepName.MatchString(c.name) && !rateName.MatchString(c.name) })
}

// statedSampleTime returns what a scalar or a constant column named Ts or fs gives, or 0.
func (s *sheet) statedSampleTime() float64 {
	stated := s.rateColumns()
	for _, a := range s.others {
		stated = append(stated, &column{name: leaf(a.Name), values: a.Data})
	}
	for _, c := range stated {
		x := c.values
		switch {
		case len(x) == 0 || !(x[0] > 1e-300) || isGap(x[0]) || slices.ContainsFunc(x, func(v float64) bool { return v != x[0] && !isGap(v) }):
		case stepName.MatchString(c.name):
			return x[0]
		case rateName.MatchString(c.name):
			return 1 / x[0]
		}
	}
	return 0
}

// timing is what a time column shows.
type timing struct {
	sampleTime float64
	clock      *column
	gaps       []int   // rows, from 0, that do not follow on from the row before
	jitter     float64 // largest relative deviation of the other steps
	unusable   bool
	coarse     bool    // stamps that are rounded to more than a step
	scale      float64 // seconds in a unit of the clock
}

func (s *sheet) timing(clock *column, from, to int) timing {
	t := timing{sampleTime: s.statedSampleTime(), clock: clock}
	if clock == nil || len(clock.values) < to || to-from < 2 {
		return t
	}
	x := clock.values
	var steps []float64
	for k := from + 1; k < to; k += 1 + (to-from)/20_000 {
		if step := x[k] - x[k-1]; !isGap(step) {
			steps = append(steps, step)
		}
	}
	slices.Sort(steps)
	if t.unusable = len(steps) == 0 || steps[len(steps)/10] < 0 || x[to-1] == x[from] && steps[len(steps)/2] == 0; t.unusable {
		return t
	}
	// Stamps that are rounded to more than a step repeat, and then jump by their resolution.
	usual, coarse := steps[len(steps)/2], steps[len(steps)/10] == 0
	if coarse {
		usual = steps[len(steps)-1]
	}
	var sum, count float64
	for k := from + 1; k < to; k++ {
		switch step := x[k] - x[k-1]; {
		case isGap(step):
		case step > 1.75*usual || step < 0 || step == 0 && !coarse:
			t.gaps = append(t.gaps, k)
		default:
			sum, count, t.jitter = sum+step, count+1, max(t.jitter, math.Abs(step/usual-1))
		}
	}
	scale, _ := clock.timeUnit()
	t.coarse, t.scale = coarse, cmp.Or(scale, 1)
	// Ten digits drop the rounding of the sum, so that 0.01 stays 0.01.
	step, err := strconv.ParseFloat(strconv.FormatFloat(t.scale*sum/count, 'g', 10, 64), 64)
	if t.unusable = err != nil || !(step > 0) || isGap(step); !t.unusable {
		t.sampleTime = step
	}
	return t
}

func (t timing) warnings(o Options) []string {
	if t.unusable {
		return []string{fmt.Sprintf("%s: the column %q is not a rising time, so it gives no sample time; check the order of the rows, or say --time none", t.clock.file.name, t.clock.name)}
	}
	var warnings []string
	if len(t.gaps) > 0 && !o.SplitAtGaps && o.Resample == 0 {
		place, _ := t.clock.explain(t.gaps[0])
		warnings = append(warnings, fmt.Sprintf("%s: the time in %q jumps (gaps: %d); the rows are used as if it did not, unless you say --split-at-gaps", place, t.clock.name, len(t.gaps)))
	}
	if t.jitter > 0.02 && o.Resample == 0 {
		warnings = append(warnings, fmt.Sprintf("%s: the steps of %q jitter by up to %.0f%%; the rows are used as if they were %g s apart, unless you say --resample %[4]g", t.clock.file.name, t.clock.name, 100*t.jitter, t.sampleTime))
	}
	return warnings
}
