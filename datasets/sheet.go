package datasets

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/arrayfile"
	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/format/texttable"
	"github.com/fcpd-go/fcpd/internal/limit"
)

// sheet is the columns of one file, or of several side by side, in any format.
type sheet struct {
	name    string
	files   []*file
	columns []*column
	others  []array.Array // variables that are not signals
}

type file struct {
	name, format string
	table        *texttable.Table // nil in a binary file
}

type column struct {
	name, unit string
	matrix     string // the variable that it is a column of
	file       *file
	index      int       // in the file's table
	values     []float64 // nil until a text column is loaded
}

// Files returns the files that a path given to [Read] stands for: the path
// itself if it exists, and otherwise its parts between plus signs.
func Files(path string) []string {
	if _, err := os.Stat(path); err == nil {
		return []string{path}
	}
	for i := 1; i < len(path)-1; i++ {
		if path[i] != '+' {
			continue
		}
		if info, err := os.Stat(path[:i]); err == nil && !info.IsDir() {
			return append([]string{path[:i]}, Files(path[i+1:])...)
		}
	}
	return []string{path}
}

func openPath(path string, o Options) (*sheet, error) {
	s := &sheet{name: path}
	paths := Files(path)
	for _, name := range paths {
		data, err := source.ReadFile(name, limit.FileBytes)
		if err != nil {
			return nil, err
		}
		if err := s.add(name, data, o); err != nil {
			return nil, source.Describe(name, err)
		}
		if t := s.files[len(s.files)-1].table; len(paths) > 1 && o.Delimiter == 0 && t != nil && t.MayBeOneColumn() {
			return nil, fmt.Errorf("%s may hold two columns of whole numbers, or one with decimal commas; say --delimiter comma or --delimiter semicolon", name)
		}
	}
	return s, nil
}

func openStream(r io.Reader, name string, o Options) (*sheet, error) {
	s := &sheet{name: name}
	data, err := source.ReadAll(r, limit.FileBytes)
	if err == nil {
		err = s.add(name, data, o)
	}
	if err != nil {
		return nil, source.Describe(name, err)
	}
	return s, nil
}

func (s *sheet) add(name string, data []byte, o Options) error {
	if err := o.validate(); err != nil {
		return err
	}
	f := &file{name: name}
	s.files = append(s.files, f)
	if !arrayfile.Is(data) {
		return s.addText(f, data, o)
	}
	arrays, format, err := arrayfile.Read(data)
	if err != nil {
		return err
	}
	f.format = format
	for _, a := range arrays {
		s.addArray(f, a)
	}
	return nil
}

func (s *sheet) addColumn(c *column) {
	c.name = cmp.Or(strings.ToValidUTF8(c.name, "?"), "column"+strconv.Itoa(len(s.columns)+1))
	s.columns = append(s.columns, c)
}

var nameWithUnit = regexp.MustCompile(`^(.+?)\s*(?:\[([^\]]*)\]|\(([^)]*)\))$`)

func (s *sheet) addText(f *file, data []byte, o Options) error {
	text, encoding, err := source.Text(data)
	if err != nil {
		return err
	}
	t, err := texttable.Open(text, texttable.Options{Delimiter: o.Delimiter, Decimal: o.Decimal,
		HeaderLine: o.HeaderLine, Wanted: slices.Concat(o.Inputs, o.Outputs)})
	if err != nil {
		return err
	}
	f.table, f.format = t, encoding+" text, "+t.Describe()
	for j, name := range t.Names {
		unit := strings.Trim(t.Units[j], "[]()- ")
		if m := nameWithUnit.FindStringSubmatch(name); m != nil && unit == "" {
			unit = m[2] + m[3]
		}
		s.addColumn(&column{name: name, unit: unit, file: f, index: j})
	}
	return nil
}

// addArray takes time to run along the longer side of a matrix.
func (s *sheet) addArray(f *file, a array.Array) {
	sides := slices.DeleteFunc(slices.Clone(a.Shape), func(n int) bool { return n == 1 })
	switch {
	case a.Unusable != "" || len(a.Data) < 2:
	case len(sides) > 2:
		a.Unusable = "an array of more than two dimensions"
	case len(sides) == 1:
		s.addColumn(&column{name: a.Name, file: f, values: a.Data})
		return
	case len(s.columns)+slices.Min(sides) > limit.Columns:
		a.Unusable = fmt.Sprintf("past the limit of %d columns", limit.Columns)
	default:
		rows := slices.Max(sides)
		for j := range slices.Min(sides) {
			c := &column{matrix: a.Name, file: f, values: a.Data[j*rows:][:rows]}
			if a.Name != "" {
				c.name = a.Name + "_" + strconv.Itoa(j+1)
			}
			if sides[0] < sides[1] {
				c.values = make([]float64, rows)
				for k := range rows {
					c.values[k] = a.Data[j+k*sides[0]]
				}
			}
			s.addColumn(c)
		}
		return
	}
	s.others = append(s.others, a)
}

// load parses the listed text columns and the clock, which may be nil, in one pass over each file.
func (s *sheet) load(columns []*column, clock *column) (warnings []string, err error) {
	for _, f := range s.files {
		var wanted []*column
		var indices []int
		stamps := -1
		for _, c := range s.columns {
			if c.file == f && f.table != nil && (c == clock || slices.Contains(columns, c)) {
				if wanted, indices = append(wanted, c), append(indices, c.index); c == clock {
					stamps = c.index
				}
			}
		}
		if wanted == nil {
			continue
		}
		values, skipped, err := f.table.Load(indices, stamps)
		if err != nil {
			return nil, source.Describe(f.name, err)
		}
		for i, c := range wanted {
			c.values = values[i]
		}
		if skipped > 0 {
			warnings = append(warnings, fmt.Sprintf("%s: rows with nothing but separators were skipped (%d); if they are lost samples, write NaN in them and use --split-at-gaps", f.name, skipped))
		}
	}
	return warnings, nil
}

// explain returns the place of a row, from 0, and why its value is missing.
func (c *column) explain(row int) (place, cause string) {
	if c.file.table == nil {
		return fmt.Sprintf("%s row %d", c.file.name, row+1), fmt.Sprintf("the value is %g", c.values[row])
	}
	line, cause := c.file.table.Explain(row, c.index)
	return fmt.Sprintf("%s line %d", c.file.name, line), cause
}

func (c *column) emptyFrom(row int) bool {
	return c.file.table != nil && c.file.table.EmptyFrom(row, c.index)
}
