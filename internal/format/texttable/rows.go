package texttable

import (
	"bytes"
	"fmt"
	"math"
	"runtime"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

// each visits the rows of data until visit returns false.
func (t *Table) each(visit func(s *scanner) bool) { eachRow(t.rows, visit) }

// eachRow returns the number of rows with nothing but separators that it passed
// over: before the last row that it visited, and in all.
func eachRow(s scanner, visit func(s *scanner) bool) (inner, empty int) {
	s.cells = nil
	for s.scan() {
		if s.comment {
			continue
		}
		if filled(s.cells) == 0 {
			empty++
			continue
		}
		inner = empty
		if !visit(&s) {
			break
		}
	}
	return inner, empty
}

// ragged reports whether a row has lost or gained a cell, so that its columns may have shifted.
func (t *Table) ragged(s *scanner) bool {
	if len(s.cells) < t.least { // a comment after the numbers is optional
		return len(s.cells) < t.numbers || !isNumber(s.cells[t.numbers-1])
	}
	return filled(s.cells) > len(t.Names)
}

// HasRows reports whether the table has at least so many rows.
func (t *Table) HasRows(count int) bool {
	t.each(func(*scanner) bool {
		count--
		return count > 0
	})
	return count <= 0
}

// part is a run of lines, with the place of its values.
type part struct {
	scanner
	first, rows, inner, empty int
}

// parts cuts a large table at line ends, unless a quoted cell may hold one. It returns the number of lines too.
func (t *Table) parts(most int) (parts []part, lines int) {
	s := t.rows
	n := min(most, 1+(len(s.text)-s.at)>>18)
	if bytes.IndexByte(s.text[s.at:], '"') >= 0 {
		n = 1
	}
	for ; n > 0 && s.at < len(s.text); n-- {
		p := part{scanner: s, first: lines}
		p.text = s.text[:s.lineEnd(s.at+(len(s.text)-s.at)/n)]
		parts, lines, s.at = append(parts, p), lines+1+bytes.Count(p.text[s.at:], []byte("\n")), len(p.text)+1
	}
	return parts, lines
}

// Load returns the numbers in the listed columns, with NaN for any other cell,
// and the number of empty rows that it skipped. Timestamps in column clock, if
// it is listed, are read as seconds.
func (t *Table) Load(columns []int, clock int) (values [][]float64, skipped int, err error) {
	parts, lines := t.parts(4 * runtime.GOMAXPROCS(0))
	if lines*len(columns) > limit.MatrixElements {
		return nil, 0, fmt.Errorf("%d lines of %d columns are more than the limit of %d numbers", lines, len(columns),
			limit.MatrixElements)
	}
	for range columns {
		values = append(values, make([]float64, lines))
	}
	parallel.For(len(parts), func(i int) { t.load(&parts[i], values, columns) })
	rows, empty := 0, 0
	for _, p := range parts {
		for _, x := range values {
			copy(x[rows:], x[p.first:][:p.rows])
		}
		if p.rows > 0 {
			skipped = empty + p.inner
		}
		rows, empty = rows+p.rows, empty+p.empty
	}
	for i := range values {
		values[i] = values[i][:rows]
		if columns[i] == clock && t.Stamped(clock) {
			values[i] = t.readClock(clock, rows)
		}
	}
	return values, skipped, nil
}

func (t *Table) load(p *part, values [][]float64, columns []int) {
	row := p.first
	p.inner, p.empty = eachRow(p.scanner, func(s *scanner) bool {
		whole := !t.ragged(s)
		for i, j := range columns {
			v, ok := 0.0, false
			if whole && j < len(s.cells) {
				v, ok = t.notation.parse(s.cells[j])
			}
			if !ok {
				v = math.NaN()
			}
			values[i][row] = v
		}
		row++
		return true
	})
	p.rows = row - p.first
}

// Explain returns the line of a row, from 0, and why its cell in a column is not a number.
func (t *Table) Explain(row, column int) (line int, cause string) {
	t.each(func(s *scanner) bool {
		row--
		if row >= 0 {
			return true
		}
		cell := record{cells: s.cells}.cell(column)
		line = s.line
		switch {
		case t.ragged(s):
			cause = fmt.Sprintf("the line has %d cells where the table has %d", len(s.cells), len(t.Names))
		case len(cell) == 0:
			cause = "the cell is empty"
		case isNumber(cell):
			cause = fmt.Sprintf("%.40q is not a number with the decimal mark %q (--decimal sets it)", cell, t.Decimal)
		default:
			cause = fmt.Sprintf("%.40q is not a number", cell)
		}
		return false
	})
	return line, cause
}

// EmptyFrom reports whether a column is empty in all rows from the given one on.
func (t *Table) EmptyFrom(row, column int) bool {
	empty := true
	t.each(func(s *scanner) bool {
		row--
		empty = row >= 0 || !t.ragged(s) && len(record{cells: s.cells}.cell(column)) == 0
		return empty
	})
	return empty
}

// FirstFault returns the first row from from up to to whose cell in a column is neither a number nor a
// missing value, or -1.
func (t *Table) FirstFault(column, from, to int) int {
	row, fault := -1, -1
	t.each(func(s *scanner) bool {
		row++
		cell := record{cells: s.cells}.cell(column)
		if _, ok := t.notation.parse(cell); row >= from && (t.ragged(s) || !ok && !isMissing(cell)) {
			fault = row
		}
		return fault < 0 && row+1 < to
	})
	return fault
}
