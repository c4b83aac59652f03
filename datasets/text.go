package datasets

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/format/texttable"
	"github.com/fcpd-go/fcpd/internal/format/workbook"
)

var nameWithUnit = regexp.MustCompile(`^(.+?)\s*(?:\[([^\]]*)\]|\(([^)]*)\))$`)

func (o *Options) forTable() texttable.Options {
	return texttable.Options{Delimiter: o.Delimiter, Decimal: o.Decimal, HeaderLine: o.HeaderLine,
		Wanted: slices.Concat(o.Inputs, o.Outputs)}
}

func (s *sheet) addText(f *file, data []byte, o Options) error {
	text, encoding, err := source.Text(data)
	if err != nil {
		return err
	}
	t, err := texttable.Open(text, o.forTable())
	if err != nil {
		return err
	}
	s.addTable(f, t, encoding+" text, "+t.Describe())
	return nil
}

func (s *sheet) addTable(f *file, t *texttable.Table, format string) {
	f.table, f.format = t, format
	for j, name := range t.Names {
		unit := strings.Trim(t.Units[j], "[]()- ")
		if m := nameWithUnit.FindStringSubmatch(name); m != nil && unit == "" {
			unit = m[2] + m[3]
		}
		s.addColumn(&column{name: name, unit: unit, file: f, index: j, breaks: t.Segments})
	}
}

// addWorkbook takes the sheet that is named, or the only one with a table.
func (s *sheet) addWorkbook(f *file, data []byte, o Options) error {
	const leastRows = 10 // a sheet of settings has a few numbers too
	sheets, err := workbook.Read(data, o.Sheet)
	if err != nil {
		return err
	}
	options := o.forTable()
	options.Delimiter, options.Stored = workbook.Delimiter, true
	var names, faults []string
	var table *texttable.Table
	for _, candidate := range sheets {
		t, err := texttable.Open(candidate.Text, options)
		switch {
		case err != nil:
			faults = append(faults, fmt.Sprintf("sheet %q: %v", candidate.Name, err))
		case len(sheets) > 1 && (candidate.Hidden || !t.HasRows(leastRows)):
			faults = append(faults,
				fmt.Sprintf("sheet %q is hidden or short, so --sheet has to name it", candidate.Name))
		default:
			names, table = append(names, candidate.Name), t
		}
	}
	if len(names) > 1 {
		return fmt.Errorf("the sheets %q all hold tables; choose one with --sheet", names)
	}
	if table == nil {
		return errors.New(strings.Join(faults, "; "))
	}
	f.name += fmt.Sprintf(" (sheet %s)", names[0])
	s.addTable(f, table, fmt.Sprintf("workbook, sheet %q, %s", names[0], table.DescribeRows()))
	return nil
}
