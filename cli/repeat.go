package cli

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple/reduce"
)

// words is a command line in the making.
type words []string

// with adds a flag and its value, if used is set.
func (w words) with(used bool, flag ...string) words {
	if !used {
		return w
	}
	return append(slices.Clip(w), flag...)
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:,+=@%-]+$`)

// String quotes the words for a POSIX shell.
func (w words) String() string {
	quoted := slices.Clone(w)
	for i, word := range quoted {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

func joinNames(names []string) string {
	names = slices.Clone(names)
	for i, name := range names {
		if strings.ContainsAny(name, `,"`) {
			names[i] = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
	}
	return strings.Join(names, ",")
}

// words returns the flags that read the same data again.
func (d *dataFlags) words() words {
	var w words
	for _, path := range d.paths {
		w = append(w, "--data", path)
	}
	header := strconv.Itoa(d.HeaderLine)
	if d.HeaderLine == datasets.NoHeader {
		header = "none"
	}
	return append(w, "-u", joinNames(d.Inputs), "-y", joinNames(d.Outputs)).
		with(d.Rows != datasets.Rows{}, "--rows", strings.Replace(fmt.Sprintf("%d-%d", max(d.Rows.First, 1), d.Rows.Last), "-0", "-", 1)).
		with(d.SplitAtGaps, "--split-at-gaps").
		with(d.Time != "", "--time", d.Time).
		with(d.SampleTime > 0, "--sample-time", fmt.Sprint(d.SampleTime)).
		with(d.Delimiter != 0, "--delimiter", strings.ReplaceAll(string(rune(d.Delimiter)), "\t", "tab")).
		with(d.Decimal != 0, "--decimal", string(rune(d.Decimal))).
		with(d.HeaderLine != 0, "--header-line", header)
}

// repeat returns the commands that write the same models again, byte for byte.
func (c *reduction) repeat(res *reduce.Result) []string {
	data := c.data.words()
	if c.o.Warmup != nil {
		data = append(data, "--warmup", strconv.Itoa(*c.o.Warmup))
	}
	if res.Decoupled == nil {
		return []string{fitWords(res.Linear, data, c.path(decoupledFile)).String()}
	}
	o := res.DecoupleOptions
	decouple := slices.Concat(words{"fcpd", "decouple", c.path(coupledFile)}, data, words{"--branches", auto, "--basis", string(o.Basis)}).
		with(o.Sparse, "--sparse").
		with(o.MaxError > 0, "--max-error", fmt.Sprint(float64(o.MaxError))).
		with(o.MaxParameters > 0, "--max-parameters", strconv.Itoa(o.MaxParameters)).
		with(o.Seed > 0, "--seed", strconv.FormatUint(o.Seed, 10))
	return []string{fitWords(res.Coupled, data, c.path(coupledFile)).String(), append(decouple, "-o", c.path(decoupledFile)).String()}
}

func fitWords(f reduce.Fit, data words, out string) words {
	w := slices.Concat(words{"fcpd", "fit", string(f.Model.Kind)}, data)
	if o := f.NARX; o != nil {
		span := func(lags []int) string { return fmt.Sprintf("%d-%d", lags[0], lags[len(lags)-1]) }
		w = append(w, "--ylags", span(o.OutputLags), "--ulags", span(o.InputLags), "--degree", strconv.Itoa(o.Degree)).
			with(o.Terms != 0, "--terms", "all").with(o.NoRefit, "--no-refit")
	} else {
		o := f.StateSpace
		w = append(w, "--states", strconv.Itoa(o.States), "--degree", strconv.Itoa(o.Degree)).with(o.NoRefit, "--no-refit")
	}
	return append(w, "-o", out)
}
