package screen

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
)

// noteSamples adds a finding for each output and experiment that some samples are in.
// The message gets the output's name, the count of samples, and their rows as text.
func (s *Result) noteSamples(kind datasets.FindingKind, samples []criterion.Sample,
	message func(name string, count int, rows string) string) {
	slices.SortFunc(samples, func(a, b criterion.Sample) int {
		return cmp.Or(a.Output-b.Output, a.Experiment-b.Experiment, a.Index-b.Index)
	})
	samples = slices.Compact(samples)
	for len(samples) > 0 {
		first := samples[0]
		e := &s.Record.Data.Experiments[first.Experiment]
		finding := datasets.Finding{Kind: kind, Signal: s.Record.Data.Outputs[first.Output], Experiment: e.Name}
		for ; len(samples) > 0 && samples[0].Output == first.Output &&
			samples[0].Experiment == first.Experiment; samples = samples[1:] {
			finding.Rows = append(finding.Rows, e.Row(samples[0].Index))
		}
		rows := describeRows(finding.Rows)
		if e.Name != "" {
			rows += " of " + e.Name
		}
		finding.Message = message(finding.Signal, len(finding.Rows), rows)
		s.findings = append(s.findings, finding)
	}
}

// describeRows names the first few runs of some rising rows.
func describeRows(rows []int) string {
	const mostRuns = 6
	if len(rows) == 1 {
		return "row " + strconv.Itoa(rows[0])
	}
	var runs []string
	for len(rows) > 0 && len(runs) < mostRuns {
		n := runLength(rows)
		run := strconv.Itoa(rows[0])
		if n > 1 {
			run += "-" + strconv.Itoa(rows[n-1])
		}
		runs, rows = append(runs, run), rows[n:]
	}
	if len(rows) > 0 {
		runs = append(runs, "…")
	}
	return "rows " + strings.Join(runs, ", ")
}

// runLength counts the leading numbers that follow on from each other.
func runLength(rising []int) int {
	n := 1
	for n < len(rising) && rising[n] == rising[0]+n {
		n++
	}
	return n
}

// collect calls find for each output of each experiment, with NaN for what has no weight, and gathers the
// samples that it returns.
func collect(r *criterion.Record, find func(e, j int, y []float64) []int) []criterion.Sample {
	var samples []criterion.Sample
	for e, span := range r.Spans {
		for j, y := range r.Measured(e, 0, span.End).Y {
			for _, k := range find(e, j, y) {
				samples = append(samples, criterion.Sample{Experiment: e, Output: j, Index: k})
			}
		}
	}
	return samples
}

func where(x []float64, test func(k int, v float64) bool) []int {
	var found []int
	for k, v := range x {
		if test(k, v) {
			found = append(found, k)
		}
	}
	return found
}

func (s *Result) noteMissing() {
	missing := collect(s.Record, func(_, _ int, y []float64) []int {
		return where(y, func(_ int, v float64) bool { return math.IsNaN(v) })
	})
	s.noteSamples(datasets.FindingMissing, missing, func(name string, count int, rows string) string {
		return fmt.Sprintf("%s has no value in %s (%d in all); the model runs through them, and they are not scored",
			name, rows, count)
	})
}
