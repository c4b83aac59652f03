package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

// flaws plots each signal that a finding names rows of, and marks those.
func (r *Report) flaws() section {
	const mostPlots, mostMarks = 6, 400
	s := section{Title: "Samples without weight",
		Text: "The fit left the marked samples out. One that is missing or far off the scale is marked at the edge."}
	data := cmp.Or(r.o.Training, r.data)
	for _, finding := range r.o.Findings {
		if data == nil || finding.Rows == nil || len(s.Figures) == mostPlots {
			continue
		}
		j := slices.Index(data.Outputs, finding.Signal)
		i := slices.IndexFunc(data.Experiments, func(e datasets.Experiment) bool {
			return e.Name == finding.Experiment && e.Row(0) <= slices.Min(finding.Rows) &&
				slices.Max(finding.Rows) < e.Row(e.Len())
		})
		if i < 0 || j < 0 {
			continue
		}
		e := data.Experiments[i]
		rest := slices.Clone(e.Y[j])
		for _, row := range finding.Rows {
			rest[row-e.Row(0)] = math.NaN()
		}
		series.Bridge(rest)
		lo, hi := floats.Min(rest), floats.Max(rest)
		lo, hi = lo-(hi-lo)/4, hi+(hi-lo)/4
		var marks plotter.XYs
		for n := 0; n < len(finding.Rows); n += 1 + len(finding.Rows)/mostMarks {
			y := e.Y[j][finding.Rows[n]-e.Row(0)]
			if math.IsNaN(y) {
				y = lo
			}
			marks = append(marks, plotter.XY{X: float64(finding.Rows[n]), Y: max(lo, min(y, hi))})
		}
		f := &figure{file: fmt.Sprintf("finding%d", len(s.Figures)+1),
			title: label(finding.Signal) + " in the training rows", x: "row", y: label(finding.Signal), wholeX: true}
		f.add("used", grey, solid, thin(rest, func(k int) float64 { return float64(e.Row(k)) }))
		f.add(string(finding.Kind), vermilion, dots, marks)
		s.Figures = append(s.Figures, f)
	}
	return s
}
