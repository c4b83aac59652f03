package cli

import (
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/suggest"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// auto is the word for a choice that is left to the held-out data.
const auto = "auto"

func parseText(text string) (string, error) {
	if text == "" {
		return "", errors.New("it is empty")
	}
	return text, nil
}

func parseWord(text string, words []string) (string, error) {
	if word := strings.ToLower(text); slices.Contains(words, word) {
		return word, nil
	}
	return "", fmt.Errorf("it must be one of %s%s", strings.Join(words, ", "), suggest.Hint(text, words))
}

func parseSeed(text string) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("it must be a whole number from 0 on")
	}
	return n, nil
}

// whole returns a parser of whole numbers from least on.
func whole(least int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 32)
		if err != nil || int(n) < least {
			return 0, fmt.Errorf("it must be a whole number from %d to %d", least, math.MaxInt32)
		}
		return int(n), nil
	}
}

// or extends a parser by a word that stands for a value.
func or[T any](word string, value T, parse func(string) (T, error)) func(string) (T, error) {
	return func(text string) (T, error) {
		if strings.EqualFold(text, word) {
			return value, nil
		}
		v, err := parse(text)
		if err != nil {
			err = fmt.Errorf("%w, or %s", err, word)
		}
		return v, err
	}
}

// pointer makes a parser for an option whose zero differs from none.
func pointer[T int | float64](parse func(string) (T, error)) func(string) (*T, error) {
	return func(text string) (*T, error) {
		v, err := parse(text)
		return &v, err
	}
}

// list makes a parser of values between commas.
func list[T any](parse func(string) (T, error)) func(string) ([]T, error) {
	return func(text string) ([]T, error) {
		var all []T
		for part := range strings.SplitSeq(text, ",") {
			v, err := parse(strings.TrimSpace(part))
			if err != nil {
				return nil, err
			}
			all = append(all, v)
		}
		return all, nil
	}
}

func parseNumber(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !linalg.Finite(v) || strings.ContainsAny(text, "xX_") {
		return 0, errors.New("it must be a number such as 0.5 or 1e-3")
	}
	return v, nil
}

func parsePositive(text string) (float64, error) {
	v, err := parseNumber(text)
	if err == nil && v <= 0 {
		err = errors.New("it must be above zero")
	}
	return v, err
}

func parseNonNegative(text string) (float64, error) {
	v, err := parseNumber(text)
	if err == nil && v < 0 {
		err = errors.New("it must be zero or more")
	}
	return v, err
}

func parsePercent(text string) (sim.Percent, error) {
	v, err := parsePositive(strings.TrimSuffix(text, "%"))
	return sim.Percent(v), err
}

// parseSpan reads N or A-B.
func parseSpan(text string, least int) (span [2]int, err error) {
	from, to, ok := strings.Cut(text, "-")
	if !ok {
		to = from
	}
	span[0], err = whole(least)(from)
	if err == nil {
		span[1], err = whole(span[0])(to)
	}
	if err != nil {
		err = fmt.Errorf("it must be a whole number from %d on, or a rising range such as %d-%d", least, least, least+3)
	}
	return span, err
}

// parseRows reads A-B, where either end may be left open.
func parseRows(text string) (rows datasets.Rows, err error) {
	from, to, ok := strings.Cut(text, "-")
	if from != "" {
		rows.First, err = whole(1)(from)
	}
	if to != "" && err == nil {
		rows.Last, err = whole(max(rows.First, 1))(to)
	}
	if !ok || err != nil || from+to == "" {
		err = errors.New("it must be a rising range such as 101-5000 or 101-, with rows counted from 1")
	}
	return rows, err
}

// lags returns a parser of lists such as 1-3,7.
func lags(least int) func(string) ([]int, error) {
	return or("none", []int{}, func(text string) ([]int, error) {
		spans, err := list(func(part string) ([2]int, error) { return parseSpan(part, least) })(text)
		var all []int
		for _, span := range spans {
			if span[1] > limit.Lag || len(all) > limit.Lag {
				return nil, fmt.Errorf("lags must be within the limit of %d", limit.Lag)
			}
			for lag := span[0]; lag <= span[1]; lag++ {
				all = append(all, lag)
			}
		}
		return all, err
	})
}

func parseInterval(text string) (r model.Range, err error) {
	from, to, _ := strings.Cut(text, ":")
	r.Lo, err = parseNumber(from)
	if err == nil {
		r.Hi, err = parseNumber(to)
	}
	if err != nil || r.Lo >= r.Hi {
		err = errors.New("it must be a rising range such as -1.5:1.5, or one for each argument between commas")
	}
	return r, err
}

// parseNames reads names between commas. One that holds a comma stands in double quotes.
func parseNames(text string) ([]string, error) {
	r := csv.NewReader(strings.NewReader(text))
	r.LazyQuotes, r.TrimLeadingSpace = true, true
	names, err := r.Read()
	if err != nil || slices.Contains(names, "") || int(r.InputOffset()) < len(text) {
		return nil, errors.New("it must be names or numbers between commas")
	}
	return names, nil
}

// parseMark reads one character, or its name.
func parseMark(text string) (byte, error) {
	if mark, ok := map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": ' ',
		"point": '.'}[strings.ToLower(text)]; ok {
		return mark, nil
	}
	if len(text) != 1 {
		return 0, errors.New("it must be one character, or comma, semicolon, tab, space or point")
	}
	return text[0], nil
}

func parseSeconds(text string) (time.Duration, error) {
	const year = 365 * 24 * time.Hour
	seconds, err := parsePositive(text)
	return max(1, time.Duration(min(seconds, year.Seconds())*float64(time.Second))), err
}

// autoOr returns a parser of auto, which is nil, and of the words for false and true.
func autoOr(no, yes string) func(string) (*bool, error) {
	return func(text string) (*bool, error) {
		word, err := parseWord(text, []string{auto, no, yes})
		if err != nil || word == auto {
			return nil, err
		}
		return new(word == yes), nil
	}
}

// named returns a flag that may be repeated, each time with NAME=VALUE for one signal.
func named[T any](name, help, example string, values *map[string]T, parse func(string) (T, error)) cli.Flag {
	flag := option(name, help, values, func(text string) (map[string]T, error) {
		i := strings.LastIndex(text, "=")
		if i < 1 {
			return nil, errors.New("it must be a signal and its value, such as " + example)
		}
		all := map[string]T{}
		maps.Copy(all, *values)
		var err error
		all[text[:i]], err = parse(text[i+1:])
		return all, err
	})
	valueOf(flag).repeats = true
	return flag
}
