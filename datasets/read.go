package datasets

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Options says what to take from a file. The fields below Rows are needed only where an error asks for them.
type Options struct {
	// Inputs and Outputs choose columns by name, in any case, or by number from 1.
	// The name of a matrix chooses all its columns.
	Inputs, Outputs []string
	// OptionalOutputs lets a file have none of the outputs.
	OptionalOutputs bool
	// ShortOutputs lets the outputs end before the inputs do; see [Experiment].
	ShortOutputs bool
	Rows         Rows

	// SplitAtGaps starts a new experiment after missing values or a gap in time.
	// Without it, the first is an error and the second a warning.
	SplitAtGaps bool
	// MissingOutputs lets an output be blank or NaN; see [Data]. Text that is no number stays an error.
	MissingOutputs bool
	// Fill makes up the missing values of inputs. Empty means that they are an error.
	Fill Fill
	// Resample is the time step, in seconds, to bring the rows to. It evens out the
	// steps of the time column, and filters before it thins. Zero keeps the rows.
	Resample float64
	// Time names the time column. Empty means one that looks like it, and "none" means none.
	Time string
	// SampleTime, in seconds, overrules the file's. Zero does not.
	SampleTime float64
	// Sheet names the sheet of a workbook. Empty means the only one with a table.
	Sheet string
	// Delimiter separates cells; a space stands for any run of spaces and tabs. Zero means detected.
	Delimiter byte
	// Decimal is '.' or ','. Zero means detected.
	Decimal byte
	// HeaderLine is the line that holds the names, or NoHeader. Zero means detected.
	HeaderLine int
}

// NoHeader is the HeaderLine of a file without names.
const NoHeader = -1

// Rows is a range of data rows, counted from 1 with both ends included. A zero end is open.
type Rows struct{ First, Last int }

func (o *Options) validate() error {
	switch {
	case o.Rows.First < 0 || o.Rows.Last < 0 || o.Rows.Last > 0 && o.Rows.Last < o.Rows.First:
		return fmt.Errorf("rows %d-%d are not a range; rows count from 1", o.Rows.First, o.Rows.Last)
	case !slices.Contains([]Fill{"", FillHold, FillLinear}, o.Fill):
		return fmt.Errorf("fill is %q; it must be hold or linear", o.Fill)
	case o.Resample < 0 || !linalg.Finite(o.Resample):
		return fmt.Errorf("the step to resample to is %g; it must be positive", o.Resample)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return fmt.Errorf("the decimal mark is %q; it must be a point or a comma", o.Decimal)
	case o.Delimiter >= 0x7f || strings.ContainsRune("\"\n\r.+-0123456789", rune(o.Delimiter)):
		return fmt.Errorf("%q cannot be the delimiter", o.Delimiter)
	}
	return nil
}

// Read reads one file, which may be compressed with gzip. A path such as
// "u.mat+y.mat" joins files side by side.
func Read(path string, o Options) (*Data, error) {
	s, err := openPath(path, o)
	if err != nil {
		return nil, err
	}
	return s.data(o)
}

// ReadFrom is Read for a stream. The name stands in messages.
func ReadFrom(r io.Reader, name string, o Options) (*Data, error) {
	s, err := openStream(r, name, o)
	if err != nil {
		return nil, err
	}
	return s.data(o)
}

func (s *sheet) data(o Options) (*Data, error) {
	if len(o.Inputs)+len(o.Outputs) == 0 {
		return nil, fmt.Errorf("no inputs are named; %s has %s", s.name, s.listNames())
	}
	inputs, err := s.choose(o.Inputs)
	if err != nil {
		return nil, err
	}
	outputs, err := s.choose(o.Outputs)
	if err != nil && (!o.OptionalOutputs || inputs == nil || slices.ContainsFunc(o.Outputs, func(name string) bool {
		return s.match(name) != nil
	})) {
		return nil, err
	}
	signals := slices.Concat(inputs, outputs)
	for i, c := range signals {
		if slices.ContainsFunc(signals[:i], func(other choice) bool { return other.column == c.column }) {
			return nil, fmt.Errorf("%s: the column %q is chosen twice", s.name, c.column.name)
		}
	}
	used := make([]*column, len(signals))
	for i, c := range signals {
		used[i] = c.column
	}
	clock, err := s.findClock(o.Time, used)
	if err != nil {
		return nil, err
	}
	d := new(Data)
	d.Warnings, err = s.load(slices.Concat(used, s.rateColumns()), clock)
	if err != nil {
		return nil, err
	}
	d.Inputs, d.InputUnits = labels(inputs)
	d.Outputs, d.OutputUnits = labels(outputs)
	from, to, err := s.span(used, o.Rows)
	if err != nil {
		return nil, err
	}
	timing := s.timing(clock, used, from, to)
	d.SampleTime, d.Warnings = cmp.Or(o.SampleTime, timing.sampleTime), append(d.Warnings, timing.warnings(o)...)
	if err := d.addSegments(s.name, used, from, to, timing.gaps, o); err != nil {
		return nil, err
	}
	if o.Resample > 0 {
		err = d.resample(timing, o)
	}
	if err = cmp.Or(err, d.Validate()); err != nil {
		return nil, err
	}
	return d, nil
}

func labels(choices []choice) (names, units []string) {
	for _, c := range choices {
		names, units = append(names, c.name), append(units, c.column.unit)
	}
	return names, units
}

// span returns the chosen rows as indices. Rows at the end in which every used
// column is empty belong to longer columns beside them.
func (s *sheet) span(used []*column, rows Rows) (from, to int, err error) {
	n := len(used[0].values)
	for _, c := range used {
		if len(c.values) != n {
			return 0, 0, fmt.Errorf("%s: %q has %d rows and %q has %d", s.name, used[0].name, n, c.name, len(c.values))
		}
	}
	last := n
	for last > 0 && !slices.ContainsFunc(used, func(c *column) bool { return !math.IsNaN(c.values[last-1]) }) {
		last--
	}
	if last > 0 && last < n && !slices.ContainsFunc(used, func(c *column) bool { return !c.emptyFrom(last) }) {
		n = last
	}
	from, to = max(rows.First, 1)-1, cmp.Or(rows.Last, n)
	if from >= n || to > n {
		return 0, 0, fmt.Errorf("%s has %d rows, so there is no row %d", s.name, n, max(from+1, rows.Last))
	}
	return from, to, nil
}
