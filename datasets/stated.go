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
	stepName = regexp.MustCompile(`^(?i:ts|dt|t_s|delta_x|hresolution|sampl(?:e|ing)[ _]?(?:time|interval|period))(?:[ _](\pL+))?:?$`)
	rateName = regexp.MustCompile(`^(?i:fs|f_s|sampl(?:e|ing)[ _]?(?:rate|frequency))(?:[ _](\pL+))?:?$`)
	hertz    = map[string]float64{"": 1, "hz": 1, "khz": 1e3, "mhz": 1e6, "s/s": 1, "ks/s": 1e3, "1/s": 1}
)

// statement is a variable, a constant column or a line above the table that gives the sample time.
type statement struct {
	name    string
	seconds float64
}

// rateColumns returns the columns that may state the sample time or rate.
func (s *sheet) rateColumns() []*column {
	return slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool {
		name := withoutUnit(leaf(c.name))
		return !stepName.MatchString(name) && !rateName.MatchString(name)
	})
}

// statements returns those that can be meant for the signals, the nearest first.
func (s *sheet) statements(used []*column) (all []statement) {
	candidates := s.rateColumns()
	for _, a := range s.others {
		candidates = append(candidates, &column{name: a.Name, values: a.Data})
	}
	for _, f := range s.files {
		for i := 0; f.table != nil && i < len(f.table.Settings); i++ {
			setting := f.table.Settings[i]
			candidates = append(candidates,
				&column{name: setting.Name, unit: setting.Unit, values: []float64{setting.Value}})
		}
	}
	for _, c := range candidates {
		if seconds := c.stated(); seconds > 0 && !isGap(seconds) && !slices.Contains(used, c) &&
			!s.foreign(c.name, used) {
			all = append(all, statement{c.name, seconds})
		}
	}
	// dT is as often a difference in temperature.
	rank := func(c statement) int { return 2*nearness(c.name, used) - strings.Count(leaf(c.name), "dT") }
	slices.SortStableFunc(all, func(a, b statement) int { return rank(b) - rank(a) })
	return all
}

// stated returns the sample time that a constant gives by its name and unit, or 0.
func (c *column) stated() float64 {
	x := c.values
	if len(x) == 0 || slices.ContainsFunc(x, func(v float64) bool { return v != x[0] && !isGap(v) }) {
		return 0
	}
	name, unit := leaf(c.name), c.unit
	if m := nameWithUnit.FindStringSubmatch(name); m != nil {
		name, unit = m[1], m[2]+m[3]
	}
	if m := stepName.FindStringSubmatch(name); m != nil {
		return x[0] * texttable.Seconds(cmp.Or(m[1], unit, "s"))
	}
	if m := rateName.FindStringSubmatch(name); m != nil {
		return 1 / (x[0] * hertz[strings.ToLower(cmp.Or(m[1], unit))])
	}
	return 0
}

// disagreement names the first statement that contradicts the one in use, or is empty.
func disagreement(all []statement) string {
	const rounding = 0.02
	for _, other := range all {
		if math.Abs(other.seconds/all[0].seconds-1) > rounding {
			return fmt.Sprintf("%s gives a sample time of %g s and %s one of %g s; the first is used, "+
				"unless you say --sample-time",
				all[0].name, all[0].seconds, other.name, other.seconds)
		}
	}
	return ""
}
