package texttable

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// layout finds the header and the first row of data among the first records.
type layout struct {
	records []record
	width   int   // usual number of cells in a row
	numeric []int // columns that usually hold numbers
	// wordsFirst says that some rows begin with a word, and stamps is the column of their times or -1.
	wordsFirst bool
	stamps     int
}

func newLayout(records []record) (*layout, error) {
	rows := body(records)
	l := &layout{records: records, width: usualWidth(rows)}
	for j := range l.width {
		numbers, words := 0, 0
		for _, r := range rows {
			if cell := r.cell(j); isNumber(cell) {
				numbers++
			} else if !isMissing(cell) {
				words++
			}
		}
		if numbers > words {
			l.numeric = append(l.numeric, j)
		}
	}
	if l.numeric == nil {
		return nil, errors.New("it has no rows of numbers")
	}
	l.wordsFirst = slices.ContainsFunc(rows[len(rows)-min(len(rows), 5):], func(r record) bool {
		return label.Match(r.cell(0))
	})
	l.stamps = slices.IndexFunc(rows[len(rows)-1].cells, isStamp)
	return l, nil
}

func (r record) cell(j int) []byte {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return nil
}

// count returns how many of the numeric columns hold numbers, and how many words, in record i.
func (l *layout) count(i int) (numbers, words int) {
	for _, j := range l.numeric {
		if cell := l.records[i].cell(j); isNumber(cell) {
			numbers++
		} else if !isMissing(cell) {
			words++
		}
	}
	return numbers, words
}

func (l *layout) isData(i int) bool {
	numbers, words := l.count(i)
	return !l.records[i].comment && numbers > 0 && words == 0 && len(l.records[i].cells) > l.numeric[len(l.numeric)-1]
}

// isWords reports whether record i can be a row of names or of units.
func (l *layout) isWords(i int) bool {
	numbers, words := l.count(i)
	if words > 0 && l.stamps >= 0 && isStamp(l.records[i].cell(l.stamps)) {
		return false // a status in place of each value
	}
	return words > 0 && (numbers == 0 || slices.ContainsFunc(l.records[i].cells, unitWord.Match) && l.areUnits(i))
}

var unitWord = regexp.MustCompile(`^([\[(].*[\])]|%|°.?|deg[CF]?|rpm|min|sec|psi|(?i:volts?|(?:m|u|milli|micro)?sec(?:ond)?s?|amp(?:ere)?s?|watts?|newtons?|kelvin|celsius|degrees?|minutes?|hours?|percent)|` +
	`([pnuµμmcdhkMG]?(m|s|g|A|K|V|N|Nm|Pa|W|J|Hz|Ohm|Ω|bar|rad|mol|[lLh])(\^?-?[23²³])?([*/·.](min)?|$))+)$`)

func (l *layout) areUnits(i int) bool {
	return !slices.ContainsFunc(l.records[i].cells, func(cell []byte) bool {
		return !unitWord.Match(cell) && !isMissing(cell) && string(cell) != "1"
	})
}

// isEmptyAfterData reports whether a record is empty, with nothing but empty ones between it and a row of data.
func (l *layout) isEmptyAfterData(i int) bool {
	return filled(l.records[i].cells) == 0 && i > 0 && (l.isData(i-1) || l.isEmptyAfterData(i-1))
}

// firstRow returns the first record of data. It looks for a run of good rows and
// goes back from there over rows with faults, so that those are reported, not skipped.
func (l *layout) firstRow() int {
	first, run := len(l.records), 0
	for i := 0; i < len(l.records) && run < 5; i++ {
		if l.isData(i) {
			run++
			if run == 1 {
				first = i
			}
		} else if !l.records[i].comment {
			run = 0
		}
	}
	for i := first - 1; i >= 0; i-- {
		r := l.records[i]
		numbers, _ := l.count(i)
		if r.comment || l.isEmptyAfterData(i) {
			continue
		}
		if l.isWords(i) ||
			numbers == 0 && (len(r.cells) < l.width || filled(r.cells) == 0 || l.areUnits(i) && !l.isGap(i)) {
			break
		}
		first = i
	}
	return first
}

// isGap reports whether record i spells out missing values, as opposed to ruling off a header.
func (l *layout) isGap(i int) bool {
	return slices.ContainsFunc(l.records[i].cells, func(cell []byte) bool { return len(bytes.Trim(cell, "-")) > 0 })
}

// find returns the records of the names and of the units, or -1, and the first of data.
func (l *layout) find(o Options) (names, units, first int, err error) {
	first = l.firstRow()
	first, labelled := l.skipLabelled(first)
	switch {
	case o.HeaderLine < 0:
		return -1, -1, first, nil
	case labelled && o.HeaderLine == 0:
		names = l.named(o.Wanted, first)
		if names < 0 {
			names = l.labelledAs(namesLabel, first)
		}
		return names, l.labelledAs(unitsLabel, first), first, nil
	case o.HeaderLine > 0:
		if names = slices.IndexFunc(l.records, func(r record) bool { return r.line == o.HeaderLine }); names < 0 {
			return 0, 0, 0, fmt.Errorf("line %d, given by --header-line, is blank or not among the first %d",
				o.HeaderLine, sampleRecords)
		}
	default:
		names = l.named(o.Wanted, first)
		if names < 0 {
			return l.guess(first)
		}
	}
	if labelled && names < first {
		return names, l.labelledAs(unitsLabel, first), first, nil
	}
	units, first = -1, names+1
	for ; first < min(len(l.records), names+3); first++ {
		if numbers, words := l.count(first); !l.isWords(first) && (numbers+words > 0 || l.isGap(first)) {
			break
		}
		if units < 0 && l.isWords(first) {
			units = first
		}
	}
	return names, units, first, nil
}

// named returns the last record before first that holds all the wanted names, or -1.
func (l *layout) named(wanted []string, first int) int {
	wanted = slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return isNumber([]byte(name)) })
	for i := first - 1; i >= 0 && len(wanted) > 0; i-- {
		cells := l.records[i].cells
		lacks := func(name string) bool {
			return !slices.ContainsFunc(cells, func(cell []byte) bool { return strings.EqualFold(string(cell), name) })
		}
		// Units such as V or m may equal a name in another case.
		if !slices.ContainsFunc(wanted, lacks) && l.fits(i) && (i == 0 || !l.areUnits(i) || l.named(wanted, i) < 0) {
			return i
		}
	}
	return -1
}

// fits reports whether record i has a cell for each numeric column, give or take an index column.
func (l *layout) fits(i int) bool {
	r := l.records[i]
	return len(r.cells) >= l.numeric[len(l.numeric)-1] &&
		(!r.comment || filled(r.cells) <= l.width && len(r.cells) > l.numeric[len(l.numeric)-1])
}

func (l *layout) guess(first int) (names, units, row int, err error) {
	names, units = first-1, -1
	// A line of the table itself comes before a comment below it.
	for i := names; i >= 0; i-- {
		if !l.records[i].comment && l.isWords(i) {
			names = i
			if filled(l.records[i].cells) < len(l.numeric) && l.records[first-1].comment {
				names = first - 1
			}
			break
		}
	}
	if names < 0 || !l.isWords(names) || l.records[names].comment && !l.fits(names) {
		return -1, -1, first, l.checkUnnamed(first)
	}
	if names > 0 && l.areUnits(names) && l.mayBeNames(names-1) && filled(l.records[names-1].cells) >= len(l.numeric) {
		names, units = names-1, names
	}
	if names > 0 && l.isData(names-1) && l.records[names-1].line+1 == l.records[names].line {
		err = fmt.Errorf("line %d may be the header, or a bad row after rows of data; "+
			"say where the names are with --header-line N or --header-line none", l.records[names].line)
	}
	return names, units, first, err
}

// checkUnnamed refuses a first row of 0, 1, 2 and so on above fractions, which is how pandas names columns.
func (l *layout) checkUnnamed(first int) error {
	if first+1 >= len(l.records) {
		return nil
	}
	cells, next := l.records[first].cells, l.records[first+1].cells
	if len(cells) > 0 && len(cells[0]) == 0 {
		cells = cells[1:]
	}
	for j, cell := range cells {
		if string(cell) != strconv.Itoa(j) {
			return nil
		}
	}
	if len(cells) < 2 || len(next) < len(cells) ||
		slices.ContainsFunc(next[len(next)-len(cells):], func(cell []byte) bool {
			return !bytes.ContainsAny(cell, ".,")
		}) {
		return nil
	}
	line := l.records[first].line
	return fmt.Errorf("line %d may be data, or column numbers as pandas writes them; "+
		"say which with --header-line none or --header-line %d", line, line)
}

// mayBeNames reports whether record i holds words, beside which channels may have numbers for names.
func (l *layout) mayBeNames(i int) bool {
	_, words := l.count(i)
	fraction := func(cell []byte) bool { return isNumber(cell) && bytes.ContainsAny(cell, ".,") }
	return l.isWords(i) || words > 0 && len(l.records[i].cells) >= l.width &&
		!slices.ContainsFunc(l.records[i].cells, fraction)
}

func isStamp(cell []byte) bool {
	if isNumber(cell) {
		return false
	}
	_, ok := readStamp(cell)
	return ok
}
