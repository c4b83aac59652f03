// Package texttable reads columns of numbers from delimited text as people and
// instruments write it. Where the text allows two readings it gives an error.
package texttable

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/limit"
)

// Options overrides the guesses. The zero value overrides none.
type Options struct {
	Delimiter, Decimal byte
	// HeaderLine is the line of the names, from 1. Below zero means that there is none.
	HeaderLine int
	// Wanted lists names that the header is expected to hold.
	Wanted []string
	// Stored says that the numbers are a program's own, with a decimal point and no mark for thousands.
	Stored bool
}

// Table is text whose layout is known.
type Table struct {
	// Names and Units have an entry for each column, empty if the text has none.
	Names, Units       []string
	Delimiter, Decimal byte
	// HeaderLine is 0 if there is no header.
	HeaderLine, FirstLine int
	// Segments lists the rows, from 0, that follow a later copy of the header.
	Segments []int
	Settings []Setting
	Warnings []string

	notation notation
	rows     scanner // before the first row
	least    int     // cells in a whole row
	numbers  int     // cells up to the last column of numbers
}

// Open works out the layout of UTF-8 text with \n line ends. It may overwrite the text.
func Open(text []byte, o Options) (*Table, error) {
	if err := checkLines(text); err != nil {
		return nil, err
	}
	s := scanner{text: text, delimiter: o.Delimiter}
	if m := separatorLine.FindSubmatch(text[:min(len(text), 256)]); m != nil {
		s.delimiter, s.at, s.nextLine = cmp.Or(s.delimiter, m[1][0]), len(m[0]), 1
	}
	if s.delimiter != 0 {
		return open(s, o)
	}
	s.delimiter = detectDelimiter(s)
	t, err := open(s, o)
	// One name above 1,5 heads a single column with decimal commas.
	if s.delimiter == ',' && (err != nil || t.Names[0] == "" && len(t.Names) == 2) {
		s.delimiter = ';'
		if single, err := open(s, o); err == nil && len(single.Names) == 1 && single.Names[0] != "" &&
			!strings.Contains(single.Names[0], ",") {
			return single, nil
		}
	}
	return t, err
}

func checkLines(text []byte) error {
	if len(bytes.TrimSpace(text)) == 0 {
		return errors.New("it is empty")
	}
	for at := 0; len(text)-at > limit.LineBytes; {
		i := bytes.LastIndexByte(text[at:at+limit.LineBytes+1], '\n')
		if i < 0 {
			return fmt.Errorf("line %d is longer than the limit of %d bytes; samples go in rows, signals in columns",
				1+bytes.Count(text[:at], []byte("\n")), limit.LineBytes)
		}
		at += i + 1
	}
	return nil
}

func open(s scanner, o Options) (*Table, error) {
	l, err := newLayout(sample(s))
	if err != nil {
		return nil, err
	}
	if l.width > limit.Columns {
		return nil, fmt.Errorf("it has more than the limit of %d columns; samples go in rows, signals in columns",
			limit.Columns)
	}
	names, units, first, err := l.find(o)
	if err != nil {
		return nil, err
	}
	if first >= len(l.records) {
		return nil, errors.New("it has no rows of numbers below the header; check --header-line and --delimiter")
	}
	s.at, s.nextLine = l.records[first].start, l.records[first].line-1
	t := &Table{Delimiter: s.delimiter, FirstLine: l.records[first].line, rows: s, notation: notation{o.Decimal, true}}
	if o.Stored {
		t.notation = notation{cmp.Or(o.Decimal, '.'), false}
	} else if o.Decimal == 0 {
		t.notation, err = t.detectNotation()
	}
	if err != nil {
		return nil, err
	}
	t.Decimal, t.numbers = t.notation.decimal, l.numeric[len(l.numeric)-1]+1
	t.readSettings(l.records[:first])
	if names >= 0 {
		t.findSegments(l.records[:first], l.records[names])
	}
	return t, t.setColumns(l, names, units, first)
}

func (t *Table) setColumns(l *layout, names, units, first int) error {
	used := make([]record, 0, len(l.records))
	for _, r := range l.records[first:] {
		if !r.comment && filled(r.cells) > 0 {
			used = append(used, record{cells: r.cells[:filled(r.cells)]})
		}
	}
	width := max(usualWidth(used), l.numeric[len(l.numeric)-1]+1)
	if names >= 0 {
		t.HeaderLine, t.Names = l.records[names].line, t.words(l.records[names], width)
		switch {
		case len(t.Names) == width-1 && countsRows(used):
			t.Names = slices.Insert(t.Names, 0, "") // R writes no name above its row numbers
		case len(t.Names) == 1 && width > 1 && len(l.records[names].cells) >= width, // a spreadsheet pads a title
			t.Delimiter == ' ' && len(t.Names) != width && l.records[names].comment:
			t.HeaderLine, t.Names = 0, nil
		case len(t.Names) < width && len(l.records[names].cells) < width, t.Delimiter == ' ' && len(t.Names) != width:
			return fmt.Errorf("line %d has %d names but the rows have %d cells; "+
				"if it is not the header say --header-line N or --header-line none, "+
				"else check --delimiter and --decimal",
				t.HeaderLine, len(t.Names), width)
		}
	}
	t.least, width = min(l.width, max(width, len(t.Names))), max(width, len(t.Names))
	if units >= 0 {
		t.Units = t.words(l.records[units], width)
		if t.Delimiter == ' ' && len(t.Units) != width {
			t.Units = nil
		}
	}
	t.Names = append(t.Names, make([]string, width)...)[:width]
	t.Units = append(t.Units, make([]string, width)...)[:width]
	return nil
}

// countsRows reports whether the first column rises by one from row to row.
func countsRows(rows []record) bool {
	for i := 1; i < min(len(rows), 20); i++ {
		a, _ := notation{decimal: '.'}.parse(rows[i-1].cells[0])
		if b, _ := (notation{decimal: '.'}).parse(rows[i].cells[0]); b != a+1 {
			return false
		}
	}
	return len(rows) > 2
}

var (
	wideGap      = regexp.MustCompile(`\s{2,}|\t`)
	wordWithUnit = regexp.MustCompile(`[^\s\[(,]+(\s*(\[[^\]]*\]|\([^)]*\)))?`)
	// guarded matches the apostrophe that keeps a spreadsheet from reading a name as a formula.
	guarded = regexp.MustCompile(`^'+[-=+@]`)
)

// words returns the cells of a row of names or units. Between aligned columns, a name may hold spaces.
func (t *Table) words(r record, width int) []string {
	var words []string
	for _, cell := range r.cells[:filled(r.cells)] {
		word := strings.ReplaceAll(string(cell), `""`, `"`)
		if len(word) > 2 && word[0] == '\'' && word[len(word)-1] == '\'' && !guarded.MatchString(word) {
			word = word[1 : len(word)-1]
		} else if guarded.MatchString(word) {
			word = word[1:]
		}
		words = append(words, word)
	}
	line := strings.Trim(string(t.rows.text[r.start:t.rows.lineEnd(r.start)]), "#% \t")
	if t.Delimiter == ' ' && (len(words) != width || strings.HasSuffix(words[0], ",")) {
		for _, other := range [][]string{wideGap.Split(line, -1), wordWithUnit.FindAllString(line, -1)} {
			if len(other) == width {
				return other
			}
		}
	}
	return words
}

// MayBeOneColumn reports whether two unnamed columns read as one with decimal commas too.
func (t *Table) MayBeOneColumn() bool {
	one := t.Delimiter == ',' && t.HeaderLine == 0 && len(t.Names) == 2
	t.each(func(s *scanner) bool {
		one = one && isNumber(bytes.Join(s.cells, []byte(",")))
		return one
	})
	return one
}

// Describe says how the text was read.
func (t *Table) Describe() string {
	marks := map[byte]string{',': "comma", ';': "semicolon", '\t': "tab", ' ': "space", '.': "point"}
	return fmt.Sprintf("%s-separated, decimal %s, %s", cmp.Or(marks[t.Delimiter], string(rune(t.Delimiter))),
		marks[t.Decimal], t.DescribeRows())
}

// DescribeRows says where the header and the data are.
func (t *Table) DescribeRows() string {
	header := "no header"
	if t.HeaderLine > 0 {
		header = fmt.Sprintf("header on line %d", t.HeaderLine)
	}
	return fmt.Sprintf("%s, data from line %d", header, t.FirstLine)
}
