package texttable

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

// sampleRecords is how many records the guesses look at. A preamble may fill half of them.
const sampleRecords = 2000

// record is a scanned record that outlives the scanner's next step.
type record struct {
	start, line int
	comment     bool
	cells       [][]byte
}

func sample(s scanner) []record {
	var records []record
	for cells := 0; len(records) < sampleRecords && cells < 1_000_000 && s.scan(); cells += len(s.cells) {
		records = append(records, record{s.start, s.line, s.comment, slices.Clone(s.cells)})
	}
	return records
}

// body returns the later half of the records that hold a digit, which are taken to be data.
func body(records []record) []record {
	var rows []record
	for _, r := range records {
		if !r.comment && slices.ContainsFunc(r.cells, func(cell []byte) bool {
			return bytes.ContainsAny(cell, "0123456789")
		}) {
			rows = append(rows, r)
		}
	}
	return rows[len(rows)/2:]
}

// usualWidth returns the commonest number of cells.
func usualWidth(rows []record) int {
	count, width := map[int]int{}, 0
	for _, r := range rows {
		count[len(r.cells)]++
		if count[len(r.cells)] > count[width] {
			width = len(r.cells)
		}
	}
	return width
}

var (
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([ -~\t])"?[,;\t]*(\n|$)`)
	// runTogether matches what a wrong delimiter leaves: numbers with separators between them.
	runTogether = regexp.MustCompile(`^[-+.\deEdD]*([,;|\s][-+.\deEdD]*)+$`)
)

// detectDelimiter returns the likeliest delimiter among those that yield numbers
// and leave few rows broken.
func detectDelimiter(s scanner) byte {
	const candidates = "\t;,| "
	var digits, broken [len(candidates)]float64
	parallel.For(len(candidates), func(i int) {
		s := s
		s.delimiter = candidates[i]
		rows := body(sample(s))
		width := usualWidth(rows)
		for _, r := range rows {
			intact := len(r.cells) == width
			for _, cell := range r.cells {
				if isNumber(cell) {
					digits[i] += float64(len(cell))
				} else if intact && runTogether.Match(cell) {
					intact = false
				}
			}
			if !intact {
				broken[i] += 1 / float64(len(rows))
			}
		}
		if width < 2 {
			broken[i] += 0.5
		}
	})
	best := -1
	for i := range candidates {
		if digits[i] >= 0.3*slices.Max(digits[:]) && (best < 0 || broken[i] < broken[best]-0.2) {
			best = i
		}
	}
	return candidates[best]
}
