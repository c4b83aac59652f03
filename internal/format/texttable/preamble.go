package texttable

import (
	"bytes"
	"regexp"
	"slices"
	"unicode"
)

// Setting is a line above the table that gives a name a number, such as "Sample rate, 10, kHz".
type Setting struct {
	Name, Unit string
	Value      float64
}

var (
	label       = regexp.MustCompile(`^[\pL*]`)
	namesLabel  = regexp.MustCompile(`(?i)name|^channels?$|^signals?$|^tags?$`)
	unitsLabel  = regexp.MustCompile(`(?i)units?\b`)
	settingLine = regexp.MustCompile(`^(\pL[^:=]*?)\s*[:=]\s*(\S+)\s*(\S*)$`)
)

// labelled reports whether record i begins with a word where the rows have none.
func (l *layout) labelled(i int) bool {
	cell := l.records[i].cell(0)
	return !l.wordsFirst && !l.records[i].comment && label.Match(cell) && !isMissing(cell)
}

// skipLabelled returns the first row after the lines in which an instrument lists a property of each channel.
// It takes two such lines with numbers and different labels to tell them from faulty rows.
func (l *layout) skipLabelled(first int) (row int, found bool) {
	labels := map[string]bool{}
	for row = 0; row < len(l.records) && (row < first || l.labelled(row)); row++ {
		numbers, _ := l.count(row)
		if !l.labelled(row) {
			clear(labels)
		} else if numbers > 0 {
			labels[string(l.records[row].cell(0))] = true
		}
	}
	if len(labels) < 2 || row == first && l.isWords(row-1) {
		return first, false
	}
	return row, true
}

// labelledAs returns the last line of words before first whose label fits a pattern, or -1.
func (l *layout) labelledAs(pattern *regexp.Regexp, first int) int {
	for i := first - 1; i >= 0; i-- {
		if l.isWords(i) && l.fits(i) && pattern.Match(l.records[i].cell(0)) {
			return i
		}
	}
	return -1
}

func (t *Table) readSettings(above []record) {
	for _, r := range above {
		cells := [][]byte{r.cell(0), r.cell(1), r.cell(2)}
		if m := settingLine.FindSubmatch(r.cell(0)); m != nil && filled(r.cells) == 1 {
			cells = m[1:]
		}
		if isNumber(cells[2]) {
			cells[2] = nil // the next channel's
		}
		if v, ok := t.notation.parse(cells[1]); ok {
			t.Settings = append(t.Settings, Setting{string(cells[0]), string(cells[2]), v})
		}
	}
}

// findSegments blanks out each later copy of the header, with the lines around it that are labelled as
// those above the table are, and notes the rows at which the segments begin.
func (t *Table) findSegments(above []record, header record) {
	text := t.rows.text
	line := text[header.start:t.rows.lineEnd(header.start)]
	if !bytes.ContainsFunc(line, unicode.IsLetter) {
		return
	}
	isHeading := func(from, to int) bool {
		s := scanner{text: text[:to], delimiter: t.Delimiter, at: from}
		return !s.scan() || filled(s.cells) == 0 || slices.ContainsFunc(above, func(r record) bool {
			return slices.EqualFunc(r.cells, s.cells, bytes.Equal) ||
				label.Match(s.cells[0]) && bytes.Equal(r.cell(0), s.cells[0])
		})
	}
	var starts []int
	for at := t.rows.at; at < len(text); {
		i := bytes.Index(text[at:], line)
		if i < 0 {
			break
		}
		from, to := at+i, at+i+len(line)
		if from > 0 && text[from-1] == '\n' && t.rows.lineEnd(from) == to {
			from, to = t.widen(from, to, isHeading)
			for k := from; k < to; k++ {
				if text[k] != '\n' {
					text[k] = ' '
				}
			}
			starts = append(starts, from)
		}
		at = to
	}
	t.countSegments(starts)
}

// widen takes in the lines before and after a span for as long as they pass a test.
func (t *Table) widen(from, to int, passes func(from, to int) bool) (int, int) {
	text := t.rows.text
	for from > t.rows.at {
		before := 1 + bytes.LastIndexByte(text[:from-1], '\n')
		if !passes(before, from-1) {
			break
		}
		from = before
	}
	for to < len(text) && passes(to+1, t.rows.lineEnd(to+1)) {
		to = t.rows.lineEnd(to + 1)
	}
	return from, to
}

func (t *Table) countSegments(starts []int) {
	row := 0
	t.each(func(s *scanner) bool {
		passed, _ := slices.BinarySearch(starts, s.start)
		if passed > 0 && row > 0 {
			t.Segments = append(t.Segments, row)
		}
		starts = starts[passed:]
		row++
		return len(starts) > 0
	})
}
