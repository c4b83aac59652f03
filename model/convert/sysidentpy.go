package convert

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/internal/equation"
	"github.com/fcpd-go/fcpd/internal/limit"
)

// sysidentTerm is a row of a SysIdentPy model, with its line in the file.
type sysidentTerm struct {
	regressor   string
	coefficient float64
	line        int
}

var (
	regressor   = regexp.MustCompile(`^(1|((y|x[1-9]\d*)\(k-\d+\)(\^\d+)?)+)$`)
	inputNumber = regexp.MustCompile(`x(\d+)`)
	decimal     = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	tableHeader = regexp.MustCompile(`(?im)^.*\bregressors\b.*\bparameters\b.*$`)
)

func isTable(text []byte) bool {
	return !bytes.Contains(text, []byte("(k) =")) && tableHeader.Match(text) || !bytes.Contains(text, []byte("=")) && bytes.Contains(text, []byte("(k-"))
}

// cells splits a row as pandas saves or prints it. No cell of this table holds a separator.
func cells(line string) []string {
	separators := ",\t \"'"
	if strings.ContainsAny(line, ";\t") {
		line, separators = strings.ReplaceAll(line, ",", "."), ";\t \"'"
	}
	return strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(separators, r) })
}

// readTable reads what results() returns. The coefficient follows its regressor, with or without a header.
func readTable(text []byte) (*Result, error) {
	lines := strings.Split(string(text), "\n")
	first := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "(k-") })
	if first < 0 {
		return nil, errors.New("the table has no regressor such as y(k-1)")
	}
	row := cells(lines[first])
	column := slices.IndexFunc(row, func(cell string) bool { return strings.Contains(cell, "(k-") })
	if header := slices.IndexFunc(lines[:first], tableHeader.MatchString); header >= 0 {
		first = header + 1
	} else if above := cells(lines[max(first-1, 0)]); len(above) == len(row) && above[column] == "1" {
		first-- // the constant leads
	}
	var terms []sysidentTerm
	for i := first; i < len(lines); i++ {
		own := cells(lines[i])
		if len(own) == 0 || strings.HasPrefix(own[0], "#") {
			continue
		}
		if len(own) != len(row) || len(own) < column+2 {
			return nil, fmt.Errorf("line %d has %d cells; each row needs the same %d, with a coefficient after the regressor", i+1, len(own), max(len(row), column+2))
		}
		c, err := strconv.ParseFloat(own[column+1], 64)
		if err != nil || !decimal.MatchString(own[column+1]) {
			return nil, fmt.Errorf("line %d: the coefficient %.40q is not a number", i+1, own[column+1])
		}
		if !regressor.MatchString(own[column]) {
			return nil, fmt.Errorf("line %d: %.40q is not a polynomial regressor such as x1(k-2)^2y(k-1); other basis functions cannot be imported", i+1, own[column])
		}
		terms = append(terms, sysidentTerm{own[column], c, i + 1})
	}
	return fromTerms("SysIdentPy table", terms, 1)
}

// theta is a coefficient, alone or in a row of its own as NumPy lists it.
type theta float64

func (t *theta) UnmarshalJSON(data []byte) error {
	v, err := strconv.ParseFloat(string(bytes.Trim(data, "[] \t\n")), 64)
	if *t = theta(v); err != nil {
		return fmt.Errorf("theta holds %.40s where one number belongs", data)
	}
	return nil
}

// readCodes reads final_model, where 1000+l is y(k-l), 1000(i+1)+l is input i at lag l, and 0 is padding.
func readCodes(text []byte) (*Result, error) {
	var file struct {
		Codes  [][]*int `json:"final_model"`
		Theta  []theta  `json:"theta"`
		Inputs int      `json:"n_inputs"`
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("as SysIdentPy codes: %w", err)
	}
	if len(file.Codes) == 0 || len(file.Codes) != len(file.Theta) {
		return nil, fmt.Errorf("final_model has %d rows and theta %d; SysIdentPy codes need both, of one length", len(file.Codes), len(file.Theta))
	}
	terms := make([]sysidentTerm, len(file.Codes))
	for t, row := range file.Codes {
		var factors strings.Builder
		for _, code := range row {
			switch {
			case code == nil || *code != 0 && *code <= 1000:
				return nil, fmt.Errorf("final_model[%d] holds a code that is neither 0 nor above 1000", t)
			case *code >= 2000:
				fmt.Fprintf(&factors, "x%d(k-%d)", *code/1000-1, *code%1000)
			case *code > 0:
				fmt.Fprintf(&factors, "y(k-%d)", *code%1000)
			}
		}
		terms[t] = sysidentTerm{cmp.Or(factors.String(), "1"), float64(file.Theta[t]), 1}
	}
	return fromTerms("SysIdentPy codes", terms, max(file.Inputs, 1))
}

// fromTerms writes the terms as one equation, each on its line, and has that read.
func fromTerms(format string, terms []sysidentTerm, inputs int) (*Result, error) {
	var text strings.Builder
	text.WriteString("y(k) = 0")
	line, digits := 1, 0
	for _, t := range terms {
		fmt.Fprintf(&text, "%s + %v*%s", strings.Repeat("\n", t.line-line), t.coefficient, t.regressor)
		for _, m := range inputNumber.FindAllStringSubmatch(t.regressor, -1) {
			n, _ := strconv.Atoi(m[1]) // too large a number reads as the largest
			inputs = max(inputs, n)
		}
		mantissa, _, _ := strings.Cut(strconv.FormatFloat(t.coefficient, 'e', -1, 64), "e")
		line, digits = t.line, max(digits, len(strings.NewReplacer("-", "", ".", "").Replace(mantissa)))
	}
	if err := limit.Check("the number of inputs", inputs, limit.Arguments); err != nil {
		return nil, err
	}
	text.WriteString("\ninputs: x1")
	for i := 2; i <= inputs; i++ {
		fmt.Fprintf(&text, ", x%d", i)
	}
	m, err := equation.Read(text.String())
	res := &Result{Model: m, Format: format}
	if digits < 10 {
		res.Warnings = []string{fmt.Sprintf("the coefficients look rounded, to %d digits or fewer, so the model may simulate unlike the original; "+
			"save them with results(..., theta_precision=16, dtype='sci')", digits)}
	}
	return res, err
}
