package texttable

import (
	"bytes"
	"errors"
	"regexp"
	"strconv"
)

var (
	spreadsheetError = regexp.MustCompile(`^#(?i:N/A|NV\b|NUM!|VALUE!|DIV/0!|REF!|NAME\?|NULL!|#{3,}[,;\t])`)
	missingWord      = regexp.MustCompile(`^(?i:|[-+]?(nan|inf|infinity)|n/?a|null|none|-+|\?|<na>)$`)
	// Fortran drops the letter from an exponent of three digits.
	bareExponent = regexp.MustCompile(`^([-+]?\d*\.\d+)([-+]\d{3})$`)
	grouped      = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`),
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$`),
	}
)

// notation is a way to write numbers.
type notation struct {
	decimal byte
	groups  bool // the other mark may separate thousands
}

// parse reads a finite decimal number, and nothing else that strconv would take.
func (n notation) parse(cell []byte) (float64, bool) {
	var buf [40]byte
	plain := buf[:0]
	for i, b := range cell {
		switch {
		case b >= '0' && b <= '9', b == '-', b == '+':
		case b == n.decimal && (b == '.' || i+1 < len(cell)):
			b = '.'
		case b|0x20 == 'e', b|0x20 == 'd':
			b = 'e'
		case (b == '.' || b == ',') && n.groups && grouped[n.decimal].Match(cell):
			continue
		case b == 0xe2 && bytes.HasPrefix(cell[i:], []byte("−")):
			return n.parse(bytes.ReplaceAll(cell, []byte("−"), []byte("-")))
		default:
			return 0, false
		}
		plain = append(plain, b)
	}
	if len(plain) == 0 {
		return 0, false
	}
	v, err := strconv.ParseFloat(string(plain), 64)
	if err != nil && bareExponent.Match(cell) {
		v, err = strconv.ParseFloat(string(bareExponent.ReplaceAll(cell, []byte("${1}e${2}"))), 64)
	}
	return v, err == nil
}

// isNumber reports whether the cell is a number in any notation.
func isNumber(cell []byte) bool {
	_, point := notation{'.', true}.parse(cell)
	_, comma := notation{',', true}.parse(cell)
	return point || comma
}

func isMissing(cell []byte) bool { return missingWord.Match(cell) || spreadsheetError.Match(cell) }

// detectNotation reads rows until it has seen enough decimal marks.
func detectNotation(s scanner) (notation, error) {
	var points, commas, either int
	var groups bool
	for s.scan() && points+commas < 2000 {
		for _, cell := range s.cells {
			point, comma := bytes.LastIndexByte(cell, '.'), bytes.LastIndexByte(cell, ',')
			if s.comment || point == comma || !isNumber(cell) {
				continue
			}
			groups = groups || min(point, comma) >= 0
			switch {
			case point > comma:
				points++
			case s.delimiter != ';' && grouped['.'].Match(cell):
				either++
			default:
				commas++
			}
		}
	}
	switch {
	case commas > points:
		return notation{',', groups}, nil
	case either > 0 && points == 0:
		return notation{}, errors.New("in numbers such as 1,234 the comma may be a decimal mark or separate thousands; say which with --decimal comma or --decimal point")
	}
	return notation{'.', groups}, nil
}
