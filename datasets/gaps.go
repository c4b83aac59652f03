package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

// Fill names a way to make up missing inputs.
type Fill string

// The ways.
const (
	FillHold   Fill = "hold"   // the last value
	FillLinear Fill = "linear" // a line between the neighbours
)

// addSegments makes an experiment, or more if it has gaps, of each segment or realisation in some rows.
func (d *Data) addSegments(name string, used []*column, from, to int, jumps []int, o Options) error {
	breaks := used[0].breaks
	for _, c := range used {
		if !slices.Equal(c.breaks, breaks) {
			return fmt.Errorf("%s: %q and %q are cut into different experiments", name, used[0].name, c.name)
		}
	}
	if breaks != nil {
		kind := "segments, each after its own header"
		if used[0].file.table == nil {
			kind = "realisations, from samples × periods × realisations"
		}
		d.Warnings = append(d.Warnings,
			fmt.Sprintf("%s: read as an experiment for each of its %d %s", name, len(breaks)+1, kind))
	}
	for _, end := range slices.Concat(breaks, []int{to}) {
		end = min(end, to)
		if end <= from {
			continue
		}
		if err := d.addExperiments(name, used, from, end, jumps, o); err != nil {
			return err
		}
		from = end
	}
	return nil
}

// addExperiments takes some rows of the inputs' and outputs' columns, and deals with their gaps as the options say.
func (d *Data) addExperiments(name string, used []*column, from, to int, jumps []int, o Options) error {
	whole, inputs := Experiment{Name: name}, len(d.Inputs)
	for i, c := range used {
		if i < inputs {
			whole.U = append(whole.U, c.values)
		} else {
			whole.Y = append(whole.Y, c.values)
		}
	}
	for i := 0; i < inputs && o.Fill != ""; i++ {
		if err := d.fill(used[i], from, to, o.Fill); err != nil {
			return err
		}
	}
	if o.SplitAtGaps {
		return d.addPieces(whole, from, to, jumps)
	}
	if o.ShortOutputs && len(whole.Y) > 0 && (!o.MissingOutputs || !whole.hasInnerGap(from, to)) {
		whole = whole.Slice(0, to)
		whole.zeroUnmeasured(from)
	}
	d.Experiments = append(d.Experiments, whole.Slice(from, to))
	if !o.MissingOutputs {
		return firstGap(used, inputs, from, to)
	}
	err := firstGap(used[:inputs], inputs, from, to)
	for _, c := range used[inputs:] {
		missing, fault := c.markMissing(from, to)
		d.MissingOutputs, err = d.MissingOutputs || missing > 0, cmp.Or(err, fault)
	}
	return err
}

// hasInnerGap reports whether an output lacks a value before its last one.
func (e *Experiment) hasInnerGap(from, to int) bool {
	return slices.ContainsFunc(e.Y, func(y []float64) bool {
		first := slices.IndexFunc(y[from:to], isGap)
		return first >= 0 && slices.ContainsFunc(y[from+first:to], func(v float64) bool { return !isGap(v) })
	})
}

// markMissing makes each gap NaN and counts them. A cell that is broken, and not just missing, is an error.
func (c *column) markMissing(from, to int) (count int, err error) {
	for k := from; k < to; k++ {
		if isGap(c.values[k]) {
			c.values[k] = math.NaN()
			count++
		}
	}
	if count > 0 && c.file.table != nil {
		if row := c.file.table.FirstFault(c.index, from, to); row >= 0 {
			return count, c.gapError(row, "")
		}
	}
	if count == to-from {
		return count, c.gapError(from, "")
	}
	return count, nil
}

func (d *Data) fill(c *column, from, to int, how Fill) error {
	count, err := c.markMissing(from, to)
	if count == 0 || err != nil {
		return err
	}
	x := c.values[from:to]
	place, _ := c.explain(from + slices.IndexFunc(x, isGap))
	d.Warnings = append(d.Warnings,
		fmt.Sprintf("%s: the input %q has missing values from here on (%d in all), which are filled in", place, c.name,
			count))
	for k := 1; k < len(x) && how == FillHold; k++ {
		if isGap(x[k]) {
			x[k] = x[k-1]
		}
	}
	series.Bridge(x)
	return nil
}

// firstGap returns an error for the earliest gap in some columns, of which the first few are inputs.
func firstGap(used []*column, inputs, from, to int) error {
	var err error
	for i, c := range used {
		k := slices.IndexFunc(c.values[from:to], isGap)
		if k < 0 {
			continue
		}
		to = from + k
		if i < inputs {
			err = c.gapError(to, "fill such gaps with --fill hold or --fill linear, ")
		} else {
			err = c.gapError(to, "")
		}
	}
	return err
}

func (c *column) gapError(row int, cure string) error {
	place, cause := c.explain(row)
	return fmt.Errorf("%s, column %q: %s; correct it, %sor use the rows around such gaps with --split-at-gaps", place,
		c.name, cause, cure)
}

// zeroUnmeasured marks the rows at the end that have no outputs, but not sample first.
func (e *Experiment) zeroUnmeasured(first int) {
	for k := e.Len() - 1; k > first && !slices.ContainsFunc(e.Y, func(y []float64) bool { return !isGap(y[k]) }); k-- {
		e.Unmeasured++
		for _, y := range e.Y {
			y[k] = 0
		}
	}
}

// addPieces adds the runs of whole rows as experiments. A new one also starts at each of breaks.
func (d *Data) addPieces(whole Experiment, from, to int, breaks []int) error {
	signals, missing, before := slices.Concat(whole.U, whole.Y), 0, len(d.Experiments)
	for k := from; k <= to; k++ {
		gap := k == to || slices.ContainsFunc(signals, func(x []float64) bool { return isGap(x[k]) })
		if _, jump := slices.BinarySearch(breaks, k); !gap && !jump {
			continue
		}
		if k > from {
			d.Experiments = append(d.Experiments, whole.Slice(from, k))
		}
		from = k
		if gap {
			from, missing = k+1, missing+1
		}
	}
	pieces := len(d.Experiments) - before
	if pieces == 0 {
		return errors.New(whole.Name + ": every row has a missing value in a chosen column")
	}
	missing-- // the end counted as one
	if missing > 0 || pieces > 1 {
		d.Warnings = append(d.Warnings,
			fmt.Sprintf("%s: split at its gaps into %d experiments; rows left out for missing values: %d", whole.Name,
				pieces, missing))
	}
	return nil
}
