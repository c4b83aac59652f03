package report

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/fcpd-go/fcpd/model"
)

// scan shows the error against the number of branches: from each scan that an
// entry came from, or else across the decoupled entries themselves.
func (r *Report) scan() section {
	s := section{Title: "Error against size"}
	for i, e := range r.entries {
		if e.Decoupled == nil || len(e.Decoupled.Scan) < 2 {
			continue
		}
		var byBranches, byParameters, chosen plotter.XYs
		for _, t := range e.Decoupled.Scan {
			a, b := plotter.XY{X: float64(t.Branches), Y: float64(t.HeldOutError)}, plotter.XY{X: float64(t.Parameters),
				Y: float64(t.HeldOutError)}
			byBranches, byParameters = append(byBranches, a), append(byParameters, b)
			if t.Chosen {
				chosen = plotter.XYs{a, b}
			}
		}
		for k, across := range []string{"branches", "parameters"} {
			f := &figure{file: fmt.Sprintf("model%d-scan-%s", i+1, across), title: "Scan of " + label(e.Name),
				x: across, y: "held-out error (%)", logY: true, wholeX: true}
			f.addSizes([]plotter.XYs{byBranches, byParameters}[k])
			if chosen != nil {
				f.add("chosen", blue, ring, plotter.XYs{chosen[k]})
			}
			s.Figures, s.Text = append(s.Figures, f), "Each dot is a size that was tried. The smallest that is "+
				"about as good as the best is chosen, unless a budget says otherwise."
		}
	}
	var compared plotter.XYs
	for i, e := range r.entries {
		if f, ok := e.Model.Function.(*model.Decoupled); ok && r.Scores[i].Data != nil {
			var worst float64
			for _, m := range r.Scores[i].Data {
				worst = max(worst, float64(m.Relative))
			}
			compared = append(compared, plotter.XY{X: float64(len(f.Branches)), Y: worst})
		}
	}
	if len(compared) > 1 {
		f := &figure{file: "branches", title: "The decoupled models, by their worst output", x: "branches",
			y: "relative error (%)", logY: true, wholeX: true}
		f.addSizes(compared)
		s.Figures = append(s.Figures, f)
	}
	return s
}

// addSizes draws all points, and links those that are better than every smaller one.
func (f *figure) addSizes(points plotter.XYs) {
	slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	var front plotter.XYs
	for _, p := range points {
		if front == nil || p.Y < front[len(front)-1].Y {
			front = append(front, p)
		}
	}
	f.add("tried", orange, dots, points)
	f.add("better than any smaller", blue, linkedDots, front)
}
