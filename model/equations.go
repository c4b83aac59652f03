package model

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Equations returns the model as text, one equation a line, in the user's
// signal names. Numbers have the given count of significant digits. With zero
// they have all, and the text reads back through the convert package.
func (m *Model) Equations(digits int) []string {
	return m.Function.equations(newPrinter(digits), m)
}

// Names returns the names of the function's arguments p and results q as the
// equations spell them, such as y(k-1) or x2(k+1). A signal name that is not a
// plain word stands in double quotes.
func (m *Model) Names() (arguments, results []string) {
	now := "(k)"
	if m.Kind == Static {
		now = ""
	}
	lagged := func(name string, lag int) string {
		if lag == 0 {
			return quote(name) + now
		}
		return fmt.Sprintf("%s(k-%d)", quote(name), lag)
	}
	for _, x := range m.StateNames() {
		arguments, results = append(arguments, x+"(k)"), append(results, x+"(k+1)")
	}
	for _, name := range m.Outputs {
		results = append(results, quote(name)+now)
	}
	for _, r := range m.Regressors {
		arguments = append(arguments, lagged(r.Signal, r.Lag))
	}
	if m.Kind != NARX {
		for i, name := range m.Inputs {
			arguments = append(arguments, lagged(name, m.Delay(i)))
		}
	}
	return arguments, results
}

// StateNames returns x1, x2 and so on, with a longer prefix if a signal has such a name.
func (m *Model) StateNames() []string {
	names, prefix := make([]string, m.States), m.freePrefix("x")
	for i := range names {
		names[i] = prefix + strconv.Itoa(i+1)
	}
	return names
}

// freePrefix repeats letter until no signal is named by the result and a number.
func (m *Model) freePrefix(letter string) string {
	prefix := letter
	for slices.ContainsFunc(slices.Concat(m.Inputs, m.Outputs), func(name string) bool {
		return name != prefix && strings.TrimRight(name, "0123456789") == prefix
	}) {
		prefix += letter
	}
	return prefix
}

var plainWord = regexp.MustCompile(`^[\pL_][\pL0-9_]*$`)

func quote(name string) string {
	if plainWord.MatchString(name) && name != "k" {
		return name
	}
	return strconv.Quote(name)
}

type printer struct{ digits int }

func newPrinter(digits int) printer {
	if digits <= 0 || digits > 17 {
		digits = -1
	}
	return printer{digits}
}

func (p printer) number(v float64) string { return strconv.FormatFloat(v, 'g', p.digits, 64) }

func (p printer) list(x ...float64) string {
	parts := make([]string, len(x))
	for i, v := range x {
		parts[i] = p.number(v)
	}
	return "[" + strings.Join(parts, ", ") + "]"
}

// sum writes Σ coefficients[i]*factors[i]. An empty factor is 1.
func (p printer) sum(coefficients []float64, factors []string) string {
	var b strings.Builder
	for i, c := range coefficients {
		switch {
		case c == 0:
			continue
		case b.Len() > 0 && c > 0:
			b.WriteString(" + ")
		case b.Len() > 0:
			b.WriteString(" - ")
		case c < 0:
			b.WriteString("-")
		}
		switch size := p.number(math.Abs(c)); {
		case factors[i] == "":
			b.WriteString(size)
		case size == "1":
			b.WriteString(factors[i])
		default:
			b.WriteString(size + "*" + factors[i])
		}
	}
	if b.Len() == 0 {
		return "0"
	}
	return b.String()
}

func (p printer) centered(names []string, center []float64) []string {
	names = slices.Clone(names)
	for k, c := range center {
		if c != 0 {
			names[k] = "(" + p.sum([]float64{1, -c}, []string{names[k], ""}) + ")"
		}
	}
	return names
}
