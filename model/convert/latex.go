package convert

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/internal/equation"
	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/model"
)

// writeLaTeX respells the model's equations token by token.
func writeLaTeX(w io.Writer, m *model.Model, digits int) error {
	var rows []string
	for _, line := range m.Equations(digits) {
		tokens, err := equation.Lex(line, 1)
		if err != nil {
			return err
		}
		rows = append(rows, latexEquation(tokens))
	}
	start := map[model.Kind]string{
		model.Static:     "It has no state.",
		model.NARX:       "Its lags start from measured samples, or from zero.",
		model.StateSpace: "Its states start from zero, or from an estimate.",
	}[m.Kind]
	_, err := fmt.Fprintf(w, "%% A %s model with %s, "+
		"exported by fcpd. %s\n%% Needs "+
		"\\usepackage{amsmath}.\n{\\allowdisplaybreaks\n\\begin{align*}\n%s\n\\end{align*}}\n",
		m.Kind, plural.Parameters(m.Parameters()), start, strings.Join(rows, " \\\\\n"))
	return err
}

func latexEquation(tokens []equation.Token) string {
	const width = 40 // characters of a row, after which the next term starts a new one
	var b strings.Builder
	depth, used := 0, 0
	for i, t := range tokens {
		var before equation.Token
		if i > 0 {
			before = tokens[i-1]
		}
		used += len(t.Text)
		if used > width && depth == 0 && (before.Is(",") || (t.Is("+") || t.Is("-")) && !before.Is("[")) {
			b.WriteString(" \\\\\n  &\\quad ")
			used = 0
		}
		switch {
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case t.Is("="):
			used = 0
		}
		b.WriteString(latexToken(t, before))
	}
	return b.String()
}

var (
	indexed      = regexp.MustCompile(`^([A-Za-z])(\d*)$`)
	latexSymbols = map[string]string{"=": " &= ", "*": `\,`, ",": `,\ `}
)

func latexToken(t, before equation.Token) string {
	space := ""
	if before.Class == equation.Word && (t.Class != equation.Symbol || t.Is("[")) {
		space = `\ `
	}
	switch m := indexed.FindStringSubmatch(t.Text); {
	case before.Is("^"):
		return "{" + t.Text + "}"
	case t.Class == equation.Number:
		if mantissa, exponent, ok := strings.Cut(t.Text, "e"); ok {
			power, _ := strconv.Atoi(exponent)
			return fmt.Sprintf(`%s%s{\times}10^{%d}`, space, mantissa, power)
		}
		return space + t.Text
	case t.Class == equation.Symbol && latexSymbols[t.Text] != "":
		return latexSymbols[t.Text]
	case t.Class == equation.Symbol:
		return space + t.Text
	case m != nil && m[2] != "":
		return space + m[1] + "_{" + m[2] + "}"
	case m != nil:
		return space + t.Text
	}
	return space + `\text{` + latexText(t.Text) + "}"
}

var greek = strings.Fields(`alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi circ pi rho varsigma sigma tau upsilon phi chi psi omega`)

// latexText escapes a name. What pdfLaTeX has no glyph for stands as its code point.
func latexText(name string) string {
	named := map[rune]string{'\\': `\textbackslash{}`, '^': `\textasciicircum{}`, '~': `\textasciitilde{}`,
		'<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '"': `''`, '$': `$\mathdollar$`, '°': `$^\circ$`, 'µ': `$\mu$`, 'Δ': `$\Delta$`,
		'Ω': `$\Omega$`, '²': `$^2$`, '³': `$^3$`}
	var b strings.Builder
	for _, r := range name {
		switch {
		case named[r] != "":
			b.WriteString(named[r])
		case strings.ContainsRune("#%&_{}", r):
			b.WriteString(`\` + string(r))
		case r >= 'α' && r <= 'ω':
			b.WriteString(`$\` + greek[r-'α'] + "$")
		case r >= ' ' && r < 0x7f, r >= 'À' && r <= 'ÿ' && !strings.ContainsRune("Ð×Þð÷þ", r):
			b.WriteRune(r)
		default:
			fmt.Fprintf(&b, "[%U]", r)
		}
	}
	return b.String()
}
