package cli

import (
	"fmt"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/narx"
)

// The functions here are the inverses of the parsers. Each returns the empty text for a flag's default.

// spell writes a number or a word. A float gets the digits that read back as the same float.
func spell[T ~int | ~uint64 | float64 | ~string](value T) string {
	var zero T
	if value == zero {
		return ""
	}
	return fmt.Sprint(value)
}

func spellPointer[T int | float64](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(*value)
}

// spellEither is the inverse of [autoOr].
func spellEither(value *bool, no, yes string) string {
	switch {
	case value == nil:
		return ""
	case *value:
		return yes
	}
	return no
}

func spellNames(names []string) string {
	var quoted []string
	for _, name := range names {
		if strings.ContainsAny(name, `,"`) || name != strings.TrimSpace(name) {
			name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		quoted = append(quoted, name)
	}
	return strings.Join(quoted, ",")
}

func spellRows(rows datasets.Rows) string {
	if rows == (datasets.Rows{}) {
		return ""
	}
	return spell(max(rows.First, 1)) + "-" + spell(rows.Last)
}

func spellMark(mark byte) string {
	switch mark {
	case 0:
		return ""
	case '\t':
		return "tab"
	}
	return string(rune(mark))
}

func spellHeaderLine(line int) string {
	if line == datasets.NoHeader {
		return "none"
	}
	return spell(line)
}

func spellSpan(first, last int) string {
	if first == last {
		return fmt.Sprint(first)
	}
	return fmt.Sprintf("%d-%d", first, last)
}

// spellLags joins consecutive lags into ranges, as in 1-3,7.
func spellLags(lags []int) string {
	if lags != nil && len(lags) == 0 {
		return "none"
	}
	var spans []string
	for len(lags) > 0 {
		n := 1
		for n < len(lags) && lags[n] == lags[n-1]+1 {
			n++
		}
		spans = append(spans, spellSpan(lags[0], lags[n-1]))
		lags = lags[n:]
	}
	return strings.Join(spans, ",")
}

func spellTerms(terms int) string {
	if terms == narx.AllTerms {
		return "all"
	}
	return spell(terms)
}

func spellDomain(domain []model.Range) string {
	var intervals []string
	for _, r := range domain {
		intervals = append(intervals, fmt.Sprintf("%v:%v", r.Lo, r.Hi))
	}
	return strings.Join(intervals, ",")
}

// spellArgument keeps a path that begins with a dash from being read as a flag.
func spellArgument(path string) string {
	if strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}
