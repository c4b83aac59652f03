package model

import (
	"fmt"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"
)

// A line of text has about lineWidth characters. Beyond fewModes, the modes stand for their poles.
const lineWidth, fewModes = 100, 4

// Text describes the model for a reader: its properties, then its [Model.Equations],
// wrapped. With zero digits the whole text reads back through the convert package.
func (m *Model) Text(digits int) string {
	p := newPrinter(digits)
	var b strings.Builder
	property := func(key string, values ...string) {
		for len(values) > 0 {
			n := 1
			for n < len(values) && len(strings.Join(values[:n+1], ", ")) <= lineWidth {
				n++
			}
			fmt.Fprintf(&b, "%-15s%s\n", key+":", strings.Join(values[:n], ", "))
			values = values[n:]
		}
	}
	property("kind", string(m.Kind))
	property("function", m.Function.describe())
	property("parameters", strconv.Itoa(m.Parameters()))
	property("inputs", each(m.Inputs, quote)...)
	property("outputs", each(m.Outputs, quote)...)
	if m.SampleTime > 0 {
		property("sample time", p.number(m.SampleTime)+" s")
	}
	span := func(r Range) string { return p.list(r.Lo, r.Hi) }
	property("input ranges", each(m.InputRange, span)...)
	property("output ranges", each(m.OutputRange, span)...)
	property("state ranges", each(m.StateRange, span)...)
	modes := m.Modes()
	unlisted := func(pole complex128) bool { return imag(pole) < 0 || imag(pole) > 0 && len(modes) > fewModes }
	property("poles", each(slices.DeleteFunc(m.Poles(), unlisted), describePole)...)
	unit := "cycles a sample"
	if m.SampleTime > 0 {
		unit = "Hz"
	}
	for _, mode := range modes {
		property("mode", fmt.Sprintf("%.5g %s", mode.Frequency, unit), fmt.Sprintf("damping %.3g%%", 100*mode.Damping))
	}
	if m.Bounded() {
		property("bounded", "yes, every bounded input gives a bounded output")
	} else {
		property("bounded", "not guaranteed; that takes a stable linear part and branches that hold")
	}
	if p.digits > 0 && p.digits < 17 {
		property("rounded", fmt.Sprintf("to %d digits", p.digits))
	}
	b.WriteByte('\n')
	for _, line := range m.Equations(digits) {
		b.WriteString(wrap(line) + "\n")
	}
	return b.String()
}

func each[T string | Range | complex128](x []T, text func(T) string) []string {
	out := make([]string, len(x))
	for i, v := range x {
		out[i] = text(v)
	}
	return out
}

func describePole(pole complex128) string {
	if imag(pole) == 0 {
		return fmt.Sprintf("%.5g", real(pole))
	}
	return fmt.Sprintf("%.5g ± %.5gi (size %.5g)", real(pole), imag(pole), cmplx.Abs(pole))
}

// wrap breaks an equation before a term or after a comma, but not inside a name or round brackets.
func wrap(line string) string {
	var parts []string
	start, depth := 0, 0
	for i := 0; i < len(line); i++ {
		switch rest := line[i:]; {
		case rest[0] == '"':
			name, _ := strconv.QuotedPrefix(rest)
			i += max(0, len(name)-1)
		case rest[0] == '(':
			depth++
		case rest[0] == ')':
			depth--
		case depth == 0 &&
			(strings.HasPrefix(rest, " + ") || strings.HasPrefix(rest, " - ") || i > 0 && line[i-1] == ','):
			parts, start = append(parts, line[start:i]), i
		}
	}
	var b strings.Builder
	used := 0
	for _, part := range append(parts, line[start:]) {
		if used > 0 && used+len(part) > lineWidth {
			b.WriteString("\n   ")
			used = 3
		}
		b.WriteString(part)
		used += len(part)
	}
	return b.String()
}
