package datasets

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/format/texttable"
)

var (
	// A capital T is too often a temperature.
	timeName = regexp.MustCompile(`^_*(?:t|tout|(?i:(?:(?:sim|rel|abs|log|run|epoch|unix|relative|elapsed)[ _]?)?time(?:[ _]?stamp)?|` +
		`zeit(?:stempel)?|temps|tijd|tiempo|date[ _/]?time|elapsed|x_value))(?:[ _/]+(?:in[ _])?(\pL+))?$`)
	// axisName is a clock if its unit is a time, and dateName if there is no better one.
	axisName = regexp.MustCompile(`^(?i:x|x[-_ ]?axis)$`)
	dateName = regexp.MustCompile(`^(?i:date|datum)$`)
	// unitName is a clock that is named by its unit.
	unitName = regexp.MustCompile(`^(?i:seconds?|millis|micros|milliseconds|microseconds)$`)
)

// timeUnit returns the unit that a column's name or its row of units gives, and whether it is named as a clock.
func (c *column) timeUnit() (unit string, named bool) {
	name := withoutUnit(leaf(c.name))
	if m := timeName.FindStringSubmatch(name); m != nil {
		return cmp.Or(m[1], c.unit), true
	}
	if unitName.MatchString(name) {
		return name, true
	}
	return c.unit, axisName.MatchString(name) && c.unit != ""
}

// stamped reports whether a column holds dates, times of day or durations, which are read as seconds.
func (c *column) stamped() bool { return c.file.table != nil && c.file.table.Stamped(c.index) }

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
	candidates := slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool {
		otherLength := used != nil && c.values != nil && used[0].values != nil && len(c.values) != len(used[0].values)
		return slices.Contains(used, c) || otherLength || s.foreign(c.name, used)
	})
	slices.SortStableFunc(candidates, func(a, b *column) int { return nearness(b.name, used) - nearness(a.name, used) })
	for _, isClock := range []func(c *column) bool{
		func(c *column) bool {
			unit, named := c.timeUnit()
			return named && (unit == "" || texttable.Seconds(unit) > 0)
		},
		func(c *column) bool { return c.file.table != nil && c.index == c.file.timestamps() },
		func(c *column) bool { return dateName.MatchString(c.name) && c.stamped() },
	} {
		if i := slices.IndexFunc(candidates, isClock); i >= 0 {
			return candidates[i], nil
		}
	}
	return nil, nil
}

func (f *file) timestamps() int {
	if f.stampColumn == nil {
		f.stampColumn = new(f.table.Timestamps())
	}
	return *f.stampColumn
}

// owner returns the struct that a variable is a field of, with its dot.
func owner(name string) string { return name[:strings.LastIndexByte(name, '.')+1] }

// nearness is the length of a variable's struct if the signals are inside that too, and otherwise −1.
func nearness(name string, used []*column) int {
	if used == nil || !strings.HasPrefix(used[0].name, owner(name)) {
		return -1
	}
	return len(owner(name))
}

// foreign reports whether a variable sits in another struct with signals of its own.
func (s *sheet) foreign(name string, used []*column) bool {
	if used == nil || used[0].file.table != nil || nearness(name, used) >= 0 {
		return false
	}
	return slices.ContainsFunc(s.columns, func(c *column) bool {
		return c.name != name && strings.HasPrefix(c.name, owner(name)) && leaf(c.name) == leaf(used[0].name)
	})
}

// secondsEach returns the seconds in a unit of a clock that takes the given step, and says so if that is a guess.
func (c *column) secondsEach(first, step float64) (scale float64, guess string) {
	unit, _ := c.timeUnit()
	switch {
	case c.stamped():
		return 1, ""
	case texttable.Seconds(unit) > 0:
		return texttable.Seconds(unit), ""
	case unit != "":
		return 1, fmt.Sprintf("has the unit %q, which is no time that fcpd knows, so it is taken as seconds", unit)
	case first != math.Trunc(first) || step != math.Trunc(step):
		return 1, ""
	}
	const earliest, latest = 6e8, 5e9 // 1989 and 2128, in seconds since 1970
	for _, unit := range []string{"milliseconds", "microseconds", "nanoseconds"} {
		if scale := texttable.Seconds(unit); earliest < first*scale && first*scale < latest {
			return scale, "has no unit, and is taken as " + unit + " since 1970"
		}
	}
	if step > 1 {
		return 1, "has whole numbers without a unit, which are taken as seconds"
	}
	return 1, ""
}
