package texttable

import (
	"bytes"
	"fmt"
)

// marks counts what the numbers of a table show of one mark, a point or a comma.
type marks struct {
	// decimal counts the numbers in which it must be the decimal mark, and either those such as 1.234.
	decimal, either int
	// columns holds those with numbers such as 1.234.
	columns map[int]bool
}

// survey is the marks of the first rows.
type survey struct {
	point, comma marks
	// both says that a number has the two marks, and whole holds the columns with a number without any.
	both  bool
	whole map[int]bool
}

func takeSurvey(s scanner) survey {
	const enough = 2000
	v := survey{point: marks{columns: map[int]bool{}}, comma: marks{columns: map[int]bool{}}, whole: map[int]bool{}}
	for s.scan() && v.point.decimal+v.comma.decimal+(v.point.either+v.comma.either)/10 < enough {
		for j := 0; j < len(s.cells) && !s.comment; j++ {
			v.add(j, s.cells[j])
		}
	}
	return v
}

func (v *survey) add(column int, cell []byte) {
	point, comma := bytes.LastIndexByte(cell, '.'), bytes.LastIndexByte(cell, ',')
	if point == comma {
		if !v.whole[column] && isNumber(cell) {
			v.whole[column] = true
		}
		return
	}
	if !isNumber(cell) {
		return
	}
	last, asThousands := &v.point, grouped[',']
	if comma > point {
		last, asThousands = &v.comma, grouped['.']
	}
	v.both = v.both || min(point, comma) >= 0
	if asThousands.Match(cell) {
		last.either++
		last.columns[column] = true
	} else {
		last.decimal++
	}
}

// besideWhole reports whether numbers such as 1.234 share a column with whole ones, too often for chance.
func (v *survey) besideWhole(m marks) bool {
	const chance = 4
	for column := range m.columns {
		if v.whole[column] && m.either > chance {
			return true
		}
	}
	return false
}

// detectNotation takes the mark that some number shows to be the decimal one. If none does, it asks or warns.
func (t *Table) detectNotation() (notation, error) {
	const question = "in numbers such as %s may be a decimal mark or separate thousands; " +
		"say which with --decimal comma or --decimal point"
	v := takeSurvey(t.rows)
	switch {
	case v.comma.decimal > v.point.decimal:
		return notation{',', v.both || v.point.decimal == 0 && v.point.either > 0}, nil
	case v.point.decimal > 0:
		return notation{'.', v.both}, nil
	case v.comma.either > 0 && v.point.either == 0 && t.Delimiter == ';' && !v.besideWhole(v.comma):
		return notation{',', false}, nil
	case v.comma.either > 0 && (v.point.either == 0 || t.Delimiter != ','):
		return notation{}, fmt.Errorf(question, "1,234 the comma")
	case t.Delimiter != ',' && v.besideWhole(v.point):
		return notation{}, fmt.Errorf(question, "1.234 the point")
	case t.Delimiter == ';' && v.point.either > 0:
		t.Warnings = append(t.Warnings,
			"numbers such as 1.234 are read with a decimal point; if it separates thousands, say --decimal comma")
	}
	return notation{'.', false}, nil
}
