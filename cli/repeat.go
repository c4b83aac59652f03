package cli

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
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
	return w.with(len(d.Inputs) > 0, "-u", joinNames(d.Inputs)).with(true, "-y", joinNames(d.Outputs)).
		with(d.Rows != datasets.Rows{}, "--rows",
			strings.Replace(fmt.Sprintf("%d-%d", max(d.Rows.First, 1), d.Rows.Last), "-0", "-", 1)).
		with(d.SplitAtGaps, "--split-at-gaps").
		with(d.Fill != "", "--fill", string(d.Fill)).
		with(d.Resample > 0, "--resample", fmt.Sprint(d.Resample)).
		with(d.Time != "", "--time", d.Time).
		with(d.SampleTime > 0, "--sample-time", fmt.Sprint(d.SampleTime)).
		with(d.Delimiter != 0, "--delimiter", strings.ReplaceAll(string(rune(d.Delimiter)), "\t", "tab")).
		with(d.Decimal != 0, "--decimal", string(rune(d.Decimal))).
		with(d.HeaderLine != 0, "--header-line", header)
}

// criterionWords returns the flags that set the same criterion again.
func criterionWords(t sim.Tuning) words {
	var w words
	if t.Warmup != nil {
		w = append(w, "--warmup", strconv.Itoa(*t.Warmup))
	}
	if t.Robust != nil {
		w = w.with(*t.Robust, "--loss", "robust").with(!*t.Robust, "--loss", "squares")
	}
	if t.Noise != nil {
		w = append(w, "--noise", strconv.Itoa(*t.Noise))
	}
	if t.Trend != nil {
		w = w.with(*t.Trend, "--trend", "linear").with(!*t.Trend, "--trend", "none")
	}
	return w
}

// repeat returns the commands that write the same models again, byte for byte.
func (c *reduction) repeat(res *reduce.Result) []string {
	data := slices.Concat(c.data.words(), criterionWords(c.tuning))
	if res.Decoupled == nil {
		return []string{fitWords(res.Linear, data, c.path(decoupledFile)).String()}
	}
	o, branches := res.DecoupleOptions, auto
	if o.MaxBranches > 0 {
		branches = fmt.Sprintf("%d-%d", o.MinBranches, o.MaxBranches)
	}
	decouple := slices.Concat(words{"fcpd", "decouple", c.path(coupledFile)}, data,
		words{"--branches", branches, "--basis", string(o.Basis)}).
		with(o.Knots > 0, "--knots", strconv.Itoa(o.Knots)).
		with(o.Sparse, "--sparse").
		with(o.MaxError > 0, "--max-error", fmt.Sprint(float64(o.MaxError))).
		with(o.MaxParameters > 0, "--max-parameters", strconv.Itoa(o.MaxParameters)).
		with(o.Seed > 0, "--seed", strconv.FormatUint(o.Seed, 10))
	return []string{fitWords(res.Coupled, data, c.path(coupledFile)).String(),
		append(decouple, "-o", c.path(decoupledFile)).String()}
}

func fitWords(f reduce.Fit, data words, out string) words {
	w := slices.Concat(words{"fcpd", "fit", string(f.Model.Kind)}, data)
	if f.NARX != nil {
		return slices.Concat(w, narxWords(f.NARX), words{"-o", out})
	}
	return slices.Concat(w, stateSpaceWords(f.StateSpace), words{"-o", out})
}

func narxWords(o *narx.Options) words {
	span := func(lags []int) string { return fmt.Sprintf("%d-%d", lags[0], lags[len(lags)-1]) }
	w := words{"--ylags", span(o.OutputLags)}.with(o.Lags == nil, "--ulags", span(o.InputLags))
	for _, name := range slices.Sorted(maps.Keys(o.Lags)) {
		w = append(w, "--lags", name+"="+span(o.Lags[name]))
	}
	return append(w, "--degree", strconv.Itoa(o.Degree)).with(o.Terms == narx.AllTerms, "--terms", "all")
}

func stateSpaceWords(o *statespace.Options) words {
	w := words{"--degree", strconv.Itoa(o.Degree)}.
		with(o.States > 0, "--states", strconv.Itoa(o.States)).
		with(o.OutputDegree > 0, "--output-degree", strconv.Itoa(o.OutputDegree)).
		with(o.StatesOnly, "--states-only").
		with(o.Integrator, "--integrator")
	for _, name := range slices.Sorted(maps.Keys(o.Delays)) {
		w = w.with(o.Delays[name] > 0, "--delay", fmt.Sprintf("%s=%d", name, o.Delays[name]))
	}
	return w
}
