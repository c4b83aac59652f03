package convert

import (
	"bytes"
	"cmp"
	"encoding/csv"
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
)

func isHeader(line string) bool {
	line = strings.ToLower(line)
	return strings.Contains(line, "regressors") && strings.Contains(line, "parameters")
}

// isTable tells a table from equations. A spreadsheet's sep= line is no equation.
func isTable(text []byte) bool {
	rest := bytes.TrimPrefix(text, []byte("sep="))
	return !bytes.Contains(rest, []byte("=")) && (bytes.Contains(rest, []byte("(k-")) || isHeader(string(rest)))
}

// cells splits a row as pandas or a spreadsheet saves it, or as pandas prints it. No cell holds a separator.
func cells(line, sample string) []string {
	i := slices.IndexFunc([]string{"\t", ";", "|"}, func(separator string) bool {
		return strings.Contains(sample, separator)
	})
	if i < 0 && !strings.Contains(sample, ",") {
		return strings.Fields(line)
	}
	r := csv.NewReader(strings.NewReader(line))
	r.Comma, r.LazyQuotes, r.TrimLeadingSpace = []rune(",\t;|")[i+1], true, i != 0
	row, _ := r.Read() // a line that cannot be split has no cells, which the caller reports
	for j, cell := range row {
		row[j] = strings.ReplaceAll(strings.Trim(cell, " \u00a0'"), ",", ".")
	}
	return row
}

// tableLayout finds the first row and the two columns: by the header, or else with the coefficient after the regressor.
func tableLayout(lines []string, sample string) (first, term, coefficient int) {
	row := cells(sample, sample)
	term = slices.IndexFunc(row, func(cell string) bool { return strings.Contains(cell, "(k-") })
	header := slices.IndexFunc(lines, isHeader)
	if header < 0 {
		if names := cells(lines[0], sample); len(names) > 2 &&
			slices.Equal(names[len(names)-3:], []string{"0", "1", "2"}) {
			first = 1 // pandas numbers columns that have no names
		}
		return first, term, term + 1
	}
	at := func(name string) int {
		return slices.IndexFunc(cells(lines[header], sample), func(cell string) bool {
			return strings.EqualFold(cell, name)
		})
	}
	return header + 1, term, term + at("parameters") - at("regressors")
}

// readTable reads what results() returns.
func readTable(text []byte) (*Result, error) {
	lines := strings.Split(string(text), "\n")
	sample := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "(k-") })
	if sample < 0 {
		return nil, errors.New("the table has no regressor such as y(k-1)")
	}
	first, term, coefficient := tableLayout(lines, lines[sample])
	width := max(term+1, coefficient+1, len(cells(lines[sample], lines[sample])))
	var terms []sysidentTerm
	for i := first; i < len(lines); i++ {
		row := cells(lines[i], lines[sample])
		if strings.Join(row, "") == "" || strings.HasPrefix(lines[i], "# ") {
			continue
		}
		if len(row) != width || min(term, coefficient) < 0 {
			return nil, fmt.Errorf("line %d has %d cells; each row needs %d, with a regressor and its coefficient", i+1,
				len(row), width)
		}
		c, err := strconv.ParseFloat(row[coefficient], 64)
		if err != nil || !decimal.MatchString(row[coefficient]) {
			return nil, fmt.Errorf("line %d: the coefficient %.40q is not a number", i+1, row[coefficient])
		}
		if !regressor.MatchString(row[term]) {
			return nil, fmt.Errorf("line %d: %.40q is not a polynomial regressor such as x1(k-2)^2y(k-1); "+
				"other basis functions cannot be imported", i+1, row[term])
		}
		terms = append(terms, sysidentTerm{row[term], c, i + 1})
	}
	if terms == nil {
		return nil, errors.New("the table has no rows below its header")
	}
	return fromTerms("SysIdentPy table", terms, 1)
}

// theta is a coefficient, alone or in a row of its own as NumPy lists it.
type theta float64

func (t *theta) UnmarshalJSON(data []byte) error {
	v, err := strconv.ParseFloat(string(bytes.Trim(data, "[] \t\n")), 64)
	*t = theta(v)
	if err != nil {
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
		Basis  string   `json:"basis"`
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf("as SysIdentPy codes: %w", err)
	}
	if !strings.EqualFold(cmp.Or(file.Basis, "polynomial"), "polynomial") {
		return nil, fmt.Errorf("the basis is %.40q; only the polynomial one can be imported", file.Basis)
	}
	if len(file.Codes) == 0 || len(file.Codes) != len(file.Theta) {
		return nil, fmt.Errorf("final_model has %d rows and theta %d; SysIdentPy codes need both, of one length",
			len(file.Codes), len(file.Theta))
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
	seen := map[string]bool{}
	for _, t := range terms {
		if seen[t.regressor] {
			return nil, fmt.Errorf("the regressor %s stands twice, so the model's basis is not the polynomial one; "+
				"no other can be imported", t.regressor)
		}
		seen[t.regressor] = true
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
		res.Warnings = []string{fmt.Sprintf("the coefficients look rounded, to %d digits or fewer, "+
			"so the model may simulate unlike the original; "+
			"save them with results(..., theta_precision=16, dtype='sci')", digits)}
	}
	return res, err
}
