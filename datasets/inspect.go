package datasets

import (
	"cmp"
	"fmt"
	"io"
	"strings"
)

// Summary describes a data file.
type Summary struct {
	// Format says how the file was read.
	Format     string   `json:"format"`
	Rows       int      `json:"rows"`
	SampleTime float64  `json:"sampleTime,omitempty"`
	Columns    []Column `json:"columns"`
	// Others describes the variables that are not signals.
	Others   []string `json:"others,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// Column describes one column. Min and Max are zero if it has no numbers.
type Column struct {
	Name string `json:"name"`
	Unit string `json:"unit,omitempty"`
	// Numbers and Missing count the cells that hold a finite number, and the rest.
	Numbers int     `json:"numbers"`
	Missing int     `json:"missing"`
	Min     float64 `json:"min"`
	Max     float64 `json:"max"`
}

// Inspect describes all columns and rows of the file that [Read] would read.
func Inspect(path string, o Options) (*Summary, error) {
	s, err := openPath(path, o)
	if err != nil {
		return nil, err
	}
	return s.summary(o)
}

// InspectFrom is Inspect for a stream. The name stands in messages.
func InspectFrom(r io.Reader, name string, o Options) (*Summary, error) {
	s, err := openStream(r, name, o)
	if err != nil {
		return nil, err
	}
	return s.summary(o)
}

func (s *sheet) summary(o Options) (*Summary, error) {
	// The last plain variable of a binary file stands for the signals, which the clock has to fit.
	var signals []*column
	if n := len(s.columns); n > 0 && s.columns[n-1].file.table == nil && owner(s.columns[n-1].name) == "" {
		signals = []*column{new(*s.columns[n-1])}
	}
	clock, err := s.findClock(o.Time, signals)
	if err != nil {
		return nil, err
	}
	sum := &Summary{Columns: []Column{}}
	sum.Warnings, err = s.load(s.columns, clock)
	if err != nil {
		return nil, err
	}
	var formats []string
	for _, f := range s.files {
		formats = append(formats, f.format)
	}
	sum.Format = strings.Join(formats, " + ")
	for _, c := range s.columns {
		sum.Rows, sum.Columns = max(sum.Rows, len(c.values)), append(sum.Columns, c.summary())
	}
	for _, a := range s.others {
		switch {
		case len(a.Data) == 1:
			sum.Others = append(sum.Others, fmt.Sprintf("%s = %g", a.Name, a.Data[0]))
		case a.Text != "":
			sum.Others = append(sum.Others, fmt.Sprintf("%s is text: %.60q", a.Name, a.Text))
		case a.Unusable != "text":
			sum.Others = append(sum.Others,
				fmt.Sprintf("%s is %s", cmp.Or(a.Name, "the array"), cmp.Or(a.Unusable, "empty")))
		}
	}
	rows := 0
	if clock != nil {
		rows = len(clock.values)
	}
	timing := s.timing(clock, signals, 0, rows)
	sum.SampleTime, sum.Warnings = cmp.Or(o.SampleTime, timing.sampleTime), append(sum.Warnings,
		timing.warnings(Options{SampleTime: o.SampleTime})...)
	return sum, nil
}

func (c *column) summary() Column {
	sum := Column{Name: c.name, Unit: c.unit}
	for _, v := range c.values {
		if isGap(v) {
			sum.Missing++
			continue
		}
		sum.Numbers++
		if sum.Numbers == 1 {
			sum.Min, sum.Max = v, v
		}
		sum.Min, sum.Max = min(sum.Min, v), max(sum.Max, v)
	}
	return sum
}
