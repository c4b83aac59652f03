package datasets

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// timing is what a time column shows.
type timing struct {
	sampleTime float64
	clock      *column
	gaps       []int   // rows, from 0, that do not follow on from the row before
	jitter     float64 // largest relative deviation of the other steps
	unusable   bool
	coarse     bool    // stamps that are rounded to more than a step
	scale      float64 // seconds in a unit of the clock
	// doubts say why the sample time may be another.
	doubts []string
}

// timing takes the sample time from the clock, or else from what the file states.
func (s *sheet) timing(clock *column, used []*column, from, to int) timing {
	t, stated := readClock(clock, from, to), s.statements(used)
	if t.sampleTime > 0 {
		stated = slices.Insert(stated, 0, statement{clock.name, t.sampleTime})
	} else if stated != nil {
		t.sampleTime = stated[0].seconds
	}
	if doubt := disagreement(stated); doubt != "" {
		t.doubts = append(t.doubts, s.name+": "+doubt)
	}
	return t
}

// shortest returns the number of fewest digits, up to ten, that is within a tolerance of x. So 0.01 stays 0.01.
func shortest(x, tolerance float64) (rounded float64) {
	for digits := 1; digits <= 10; digits++ {
		rounded, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // the caller checks its range
		if math.Abs(rounded-x) <= tolerance {
			break
		}
	}
	return rounded
}

func readClock(clock *column, from, to int) timing {
	t := timing{clock: clock}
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
	t.unusable = len(steps) == 0 || steps[len(steps)/10] < 0 || x[to-1] == x[from] && steps[len(steps)/2] == 0
	if t.unusable {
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
		case isGap(step) || clock.breaksAt(k):
		case step > 1.75*usual || step < 0 || step == 0 && !coarse:
			t.gaps = append(t.gaps, k)
		default:
			sum, count, t.jitter = sum+step, count+1, max(t.jitter, math.Abs(step/usual-1))
		}
	}
	scale, guess := clock.secondsEach(x[from], usual)
	t.coarse, t.scale = coarse, scale
	const precision = 0x1p-52 // a clock that counts from 1970 has few digits left for its steps
	rounding := precision * math.Abs(x[from]) * float64(1+len(t.gaps))
	step := shortest(scale*sum/count, scale*rounding/count)
	t.unusable = !(step > 0) || isGap(step)
	if !t.unusable {
		t.sampleTime = step
	}
	if guess != "" && !t.unusable {
		t.doubts = []string{fmt.Sprintf("%s: the time in %q %s; --sample-time overrules the %g s that this gives",
			clock.file.name, clock.name, guess, step)}
	}
	return t
}

func (c *column) breaksAt(row int) bool {
	_, found := slices.BinarySearch(c.breaks, row)
	return found
}

func (t timing) warnings(o Options) []string {
	if t.unusable {
		return []string{fmt.Sprintf("%s: the column %q is not a rising time, so it gives no sample time; "+
			"check the order of the rows, or say --time none", t.clock.file.name, t.clock.name)}
	}
	var warnings []string
	if o.SampleTime == 0 {
		warnings = slices.Clone(t.doubts)
	}
	if len(t.gaps) > 0 && !o.SplitAtGaps && o.Resample == 0 {
		place, _ := t.clock.explain(t.gaps[0])
		warnings = append(warnings,
			fmt.Sprintf("%s: the time in %q jumps (gaps: %d); the rows are used as if it did not, "+
				"unless you say --split-at-gaps", place, t.clock.name, len(t.gaps)))
	}
	if t.jitter > 0.02 && o.Resample == 0 {
		warnings = append(warnings, fmt.Sprintf("%s: the steps of %q jitter by up to %.0f%%; "+
			"the rows are used as if they were %g s apart, unless you say --resample %[4]g", t.clock.file.name,
			t.clock.name, 100*t.jitter, t.sampleTime))
	}
	return warnings
}
