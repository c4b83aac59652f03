package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
	"github.com/fcpd-go/fcpd/statespace"
)

// repeat returns the commands that write the same models again, byte for byte.
func (c *reduction) repeat(res *reduce.Result) []string {
	data := c.data.words()
	coupled := c.path(coupledFile)
	decoupled := c.path(decoupledFile)
	if res.Decoupled == nil {
		return []string{fitWords(res.Linear, data).with("-o", decoupled).String()}
	}
	decoupling := slices.Concat(words{"fcpd", "decouple", spellArgument(coupled)}, data,
		decoupleWords(res.DecoupleOptions))
	return []string{
		fitWords(res.Coupled, data).with("-o", coupled).String(),
		decoupling.with("-o", decoupled).String(),
	}
}

// words returns the flags that read the same data again.
func (d *dataFlags) words() words {
	var w words
	for _, path := range d.paths {
		w = w.with("--data", path)
	}
	return w.
		with("-u", spellNames(d.Inputs)).
		with("-y", spellNames(d.Outputs)).
		with("--rows", spellRows(d.Rows)).
		withToggle("--split-at-gaps", d.SplitAtGaps).
		with("--fill", spell(d.Fill)).
		with("--resample", spell(d.Resample)).
		with("--sheet", d.Sheet).
		with("--time", d.Time).
		with("--sample-time", spell(d.SampleTime)).
		with("--delimiter", spellMark(d.Delimiter)).
		with("--decimal", spellMark(d.Decimal)).
		with("--header-line", spellHeaderLine(d.HeaderLine))
}

func fitWords(f reduce.Fit, data words) words {
	if f.NARX != nil {
		return slices.Concat(words{"fcpd", "fit", "narx"}, data, narxWords(*f.NARX))
	}
	return slices.Concat(words{"fcpd", "fit", "statespace"}, data, stateSpaceWords(*f.StateSpace))
}

// tuningWords leaves out the time limit, since no command can stop at the same step again.
func tuningWords(t sim.Tuning) words {
	return words{}.
		with("--steps", spell(t.Steps)).
		with("--ridge", spellPointer(t.Ridge)).
		withToggle("--no-refit", t.NoRefit).
		with("--warmup", spellPointer(t.Warmup)).
		with("--loss", spellEither(t.Robust, "squares", "robust")).
		with("--noise", spellPointer(t.Noise)).
		with("--trend", spellEither(t.Trend, "none", "linear"))
}

func narxWords(o narx.Options) words {
	w := tuningWords(o.Tuning).
		with("--ylags", spellLags(o.OutputLags)).
		with("--ulags", spellLags(o.InputLags))
	for _, name := range slices.Sorted(maps.Keys(o.Lags)) {
		w = w.with("--lags", name+"="+spellLags(o.Lags[name]))
	}
	return w.
		with("--degree", spell(o.Degree)).
		with("--terms", spellTerms(o.Terms)).
		with("--refine", spell(o.Refine))
}

func stateSpaceWords(o statespace.Options) words {
	w := tuningWords(o.Tuning).
		with("--degree", spell(o.Degree)).
		with("--states", spell(o.States)).
		with("--output-degree", spell(o.OutputDegree)).
		withToggle("--states-only", o.StatesOnly).
		withToggle("--integrator", o.Integrator)
	for _, name := range slices.Sorted(maps.Keys(o.Delays)) {
		w = w.with("--delay", fmt.Sprintf("%s=%d", name, o.Delays[name]))
	}
	return w.with("--refine", spell(o.Refine))
}

func decoupleWords(o decouple.Options) words {
	return tuningWords(o.Tuning).
		with("--branches", spellBranches(o)).
		with("--basis", spell(o.Basis)).
		with("--degree", spell(o.Degree)).
		with("--knots", spell(o.Knots)).
		with("--outside", spell(o.Outside)).
		with("--linear", spell(o.Linear)).
		withToggle("--sparse", o.Sparse).
		with("--max-error", spell(float64(o.MaxError))).
		with("--max-parameters", spell(o.MaxParameters)).
		with("--domain", spellDomain(o.Domain)).
		with("--method", spell(o.Method)).
		with("--lambda", spell(o.Lambda)).
		with("--points", spell(o.Points)).
		with("--starts", spell(o.Starts)).
		with("--refine", spell(o.Refine)).
		with("--seed", spell(o.Seed))
}

func spellBranches(o decouple.Options) string {
	switch {
	case o.Branches > 0:
		return spell(o.Branches)
	case o.MaxBranches > 0:
		return spellSpan(max(o.MinBranches, 1), o.MaxBranches)
	}
	return auto
}
