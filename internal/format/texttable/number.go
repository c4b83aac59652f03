package texttable

import (
	"bytes"
	"regexp"
	"strconv"
)

var (
	spreadsheetError = regexp.MustCompile(`^#(?i:N/A|NV\b|NUM!|VALUE!|DIV/0!|REF!|NAME\?|NULL!|#{3,}[,;\t])`)
	missingWord      = regexp.MustCompile(`^(?i:|[-+]?(nan|inf|infinity)|n/?a|null|none|-+|\?|<na>|nat|` +
		// the states that process historians write in place of a value
		`i/o timeout|bad( input| data)?|no (data|sample|result)|shutdown|(calc|comm) fail(ed)?|scan off|pt created|intf shut)$`)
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
			return truth(cell)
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

// truth reads True as 1 and False as 0.
func truth(cell []byte) (float64, bool) {
	if bytes.EqualFold(cell, []byte("true")) {
		return 1, true
	}
	return 0, bytes.EqualFold(cell, []byte("false"))
}

// isNumber reports whether the cell is a number in any notation.
func isNumber(cell []byte) bool {
	_, point := notation{'.', true}.parse(cell)
	_, comma := notation{',', true}.parse(cell)
	return point || comma
}

func isMissing(cell []byte) bool { return missingWord.Match(cell) || spreadsheetError.Match(cell) }
