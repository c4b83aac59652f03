// Package datasets reads, writes and generates experiments: records of inputs
// and outputs sampled at a fixed rate.
//
// [Read] takes delimited text, MAT-files and NumPy files, and works out their
// layout. Where a file allows two readings it returns an error that names the
// option which settles it. Errors spell options as the command line does:
// --header-line is [Options.HeaderLine].
package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Data is a set of experiments on one system. No lag and no state carries over
// from one experiment to the next. Used with a model, its signals stand for the
// model's in order, whatever their names.
type Data struct {
	Inputs, Outputs []string
	// InputUnits and OutputUnits are nil, or have an entry for each signal.
	InputUnits, OutputUnits []string
	// SampleTime is in seconds. Zero means unknown.
	SampleTime  float64
	Experiments []Experiment
	// MissingOutputs lets an output be NaN where it was not measured. Such a sample is neither fitted nor scored.
	MissingOutputs bool
	// Warnings lists what was odd about the files.
	Warnings []string
}

// Experiment is an unbroken record.
type Experiment struct {
	// Name and FirstRow place a sample in messages. Rows count from 1, and zero means 1.
	Name     string
	FirstRow int
	// U[i][k] is input i at sample k, and Y[j][k] output j.
	U, Y [][]float64
	// Unmeasured counts the samples at the end whose outputs are mere zeros. Such
	// an experiment can be simulated, but neither scored nor fitted.
	Unmeasured int
}

// Len returns the number of samples.
func (e *Experiment) Len() int {
	switch {
	case len(e.U) > 0:
		return len(e.U[0])
	case len(e.Y) > 0:
		return len(e.Y[0])
	}
	return 0
}

// Row returns the row of the file that holds sample k.
func (e *Experiment) Row(k int) int { return max(e.FirstRow, 1) + k }

// Slice returns the samples from from up to, not including, to. They share memory with e.
func (e *Experiment) Slice(from, to int) Experiment {
	cut := func(signals [][]float64) [][]float64 {
		signals = slices.Clone(signals)
		for i := range signals {
			end := min(to, len(signals[i]))
			signals[i] = signals[i][min(from, end):end:end]
		}
		return signals
	}
	return Experiment{e.Name, e.Row(from), cut(e.U), cut(e.Y), min(to-from, max(0, to-e.Len()+e.Unmeasured))}
}

// Len returns the number of samples in all experiments.
func (d *Data) Len() int {
	n := 0
	for i := range d.Experiments {
		n += d.Experiments[i].Len()
	}
	return n
}

// Measured reports whether the data has outputs, up to its last sample.
func (d *Data) Measured() bool {
	return len(d.Outputs) > 0 && !slices.ContainsFunc(d.Experiments, func(e Experiment) bool {
		return e.Unmeasured > 0
	})
}

// Validate returns an error that names the first thing wrong with the data.
// Data without outputs is valid: it can be simulated. So is data without inputs, such as a free decay.
func (d *Data) Validate() error {
	switch {
	case d == nil || len(d.Experiments) == 0:
		return errors.New("the data has no experiments")
	case len(d.Inputs)+len(d.Outputs) == 0:
		return errors.New("the data has no signals")
	case d.SampleTime < 0 || !linalg.Finite(d.SampleTime):
		return fmt.Errorf("the sample time is %g; it must be positive", d.SampleTime)
	}
	names := slices.Concat(d.Inputs, d.Outputs)
	for i, name := range names {
		if strings.TrimSpace(name) == "" || slices.Contains(names[:i], name) {
			return fmt.Errorf("the signal name %q is empty or used twice", name)
		}
	}
	for i, e := range d.Experiments {
		place := cmp.Or(e.Name, fmt.Sprintf("experiment %d", i+1))
		if len(e.U) != len(d.Inputs) || len(e.Y) != len(d.Outputs) {
			return fmt.Errorf("%s has %d inputs and %d outputs; the data names %d and %d", place, len(e.U), len(e.Y),
				len(d.Inputs), len(d.Outputs))
		}
		if e.Unmeasured < 0 || e.Unmeasured > e.Len() {
			return fmt.Errorf("%s has %d unmeasured samples among %d", place, e.Unmeasured, e.Len())
		}
		for j, x := range slices.Concat(e.U, e.Y) {
			if len(x) != e.Len() || len(x) == 0 {
				return fmt.Errorf("%s: %s has %d samples and %s has %d; they need the same number, above zero", place,
					names[j], len(x), names[0], e.Len())
			}
			mayMiss := d.MissingOutputs && j >= len(e.U)
			for k, v := range x {
				if isGap(v) && (!mayMiss || !math.IsNaN(v)) {
					return fmt.Errorf("%s row %d: %s is %g", place, e.Row(k), names[j], v)
				}
			}
		}
	}
	return nil
}

func isGap(v float64) bool { return !linalg.Finite(v) }

// Combine returns one data set with the experiments of all, under the names of the first.
func Combine(sets ...*Data) (*Data, error) {
	var all Data
	for i, d := range sets {
		if err := d.Validate(); err != nil {
			return nil, err
		}
		if i == 0 {
			all = Data{Inputs: d.Inputs, Outputs: d.Outputs, InputUnits: d.InputUnits, OutputUnits: d.OutputUnits}
		}
		all.SampleTime = cmp.Or(all.SampleTime, d.SampleTime)
		if d.SampleTime != 0 && math.Abs(d.SampleTime/all.SampleTime-1) > 0.01 {
			return nil, fmt.Errorf("%s has the sample time %g s and the data before it %g s; resample one, "+
				"or overrule both with --sample-time",
				d.Experiments[0].Name, d.SampleTime, all.SampleTime)
		}
		all.MissingOutputs = all.MissingOutputs || d.MissingOutputs
		all.Experiments, all.Warnings = append(all.Experiments, d.Experiments...), append(all.Warnings, d.Warnings...)
	}
	return &all, all.Validate()
}

// Split cuts the last fraction of each experiment off. The parts share memory with d.
// Data whose signals differ in length is not cut, so that the next call names the fault.
func (d *Data) Split(fraction float64) (head, tail *Data) {
	if d == nil || slices.ContainsFunc(d.Experiments, isRagged) {
		return d, d
	}
	head, tail = new(*d), new(*d)
	head.Experiments, tail.Experiments = nil, nil
	for _, e := range d.Experiments {
		cut := min(max(e.Len()-int(fraction*float64(e.Len())), 0), e.Len())
		if cut > 0 {
			head.Experiments = append(head.Experiments, e.Slice(0, cut))
		}
		if cut < e.Len() {
			tail.Experiments = append(tail.Experiments, e.Slice(cut, e.Len()))
		}
	}
	return head, tail
}

func isRagged(e Experiment) bool {
	return slices.ContainsFunc(slices.Concat(e.U, e.Y), func(x []float64) bool { return len(x) != e.Len() })
}
