package datasets

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/arrayfile"
	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/format/texttable"
	"github.com/fcpd-go/fcpd/internal/format/workbook"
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
	stampColumn  *int             // nil until it is looked for
}

type column struct {
	name, unit string
	matrix     string // the variable that it is a column of
	file       *file
	index      int       // in the file's table
	values     []float64 // nil until a text column is loaded
	path       string    // of the variable, if it has a label for its name
	breaks     []int     // the rows, from 0, at which later experiments begin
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
			return nil, fmt.Errorf("%s may hold two columns of whole numbers, or one with decimal commas; "+
				"say --delimiter comma or --delimiter semicolon", name)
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
	if workbook.Is(data) {
		return s.addWorkbook(f, data, o)
	}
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

// addArray takes time to run along the longer side of a matrix, and an array of
// three dimensions for samples × periods × realisations.
func (s *sheet) addArray(f *file, a array.Array) {
	sides := slices.DeleteFunc(slices.Clone(a.Shape), func(n int) bool { return n == 1 })
	whole := &column{name: cmp.Or(a.Label, a.Name), path: a.Name, unit: a.Unit, file: f, values: a.Data}
	periodic := len(a.Shape) == 3 && a.Shape[2] > 1 && a.Shape[0] > max(a.Shape[1], a.Shape[2])
	switch {
	case a.Unusable != "" || len(a.Data) < 2:
	case periodic:
		for k := 1; k < a.Shape[2]; k++ {
			whole.breaks = append(whole.breaks, k*a.Shape[0]*a.Shape[1])
		}
		s.addColumn(whole)
		return
	case len(sides) > 2:
		a.Unusable = "an array of " + a.Size() + ", where only samples × periods × realisations is read"
	case len(sides) == 1:
		s.addColumn(whole)
		return
	case len(s.columns)+slices.Min(sides) > limit.Columns:
		a.Unusable = fmt.Sprintf("past the limit of %d columns", limit.Columns)
	default:
		s.addMatrix(whole, sides[0], sides[1])
		return
	}
	s.others = append(s.others, a)
}

func (s *sheet) addMatrix(whole *column, height, width int) {
	rows := max(height, width)
	for j := range min(height, width) {
		c := &column{matrix: whole.name, path: whole.path, unit: whole.unit, file: whole.file,
			values: whole.values[j*rows:][:rows]}
		if whole.name != "" {
			c.name = whole.name + "_" + strconv.Itoa(j+1)
		}
		if height < width {
			c.values = make([]float64, rows)
			for k := range rows {
				c.values[k] = whole.values[j+k*height]
			}
		}
		s.addColumn(c)
	}
}

// load parses the listed text columns and the clock, which may be nil, in one pass over each file.
func (s *sheet) load(columns []*column, clock *column) (warnings []string, err error) {
	for _, f := range s.files {
		var wanted []*column
		var indices []int
		stamps := -1
		for _, c := range s.columns {
			if c.file == f && f.table != nil && (c == clock || slices.Contains(columns, c)) {
				wanted, indices = append(wanted, c), append(indices, c.index)
				if c == clock {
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
		for _, warning := range f.table.Warnings {
			warnings = append(warnings, f.name+": "+warning)
		}
		if skipped > 0 {
			warnings = append(warnings, fmt.Sprintf("%s: rows with nothing but separators were skipped (%d); "+
				"if they are lost samples, write NaN in them and use --split-at-gaps", f.name, skipped))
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
