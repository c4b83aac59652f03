package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// branches shows the branches of entry i, if it has any, and its V and W.
func (r *Report) branches(i int) section {
	e := r.entries[i]
	f, ok := e.Model.Function.(*model.Decoupled)
	if !ok {
		return section{}
	}
	arguments, results := e.Model.Names()
	s := section{Title: "Branches of " + e.Name, Text: "Each z is the sum of the signals, less their centres, " +
		"weighted by a column of V. W carries each g(z) into the equations.",
		Tables: []table{matrix("V", "z", arguments, f.V), matrix("W", "g", results, f.W)}}
	banded := r.uncertainty != nil && i == len(r.entries)-1
	if banded {
		s.Text += " " + bandText
	}
	for b, z := range r.projections(i, f) {
		var found plotter.XYs
		if d := e.Decoupled; d != nil && len(d.Factors.Z) == len(f.Branches) {
			for k := 0; k < len(d.Factors.Z[b]); k += 1 + len(d.Factors.Z[b])/201 {
				found = append(found, plotter.XY{X: d.Factors.Z[b][k], Y: d.Factors.G[b][k]})
			}
		}
		figure := &figure{file: fmt.Sprintf("model%d-branch%d", i+1, b+1), title: fmt.Sprintf("Branch %d", b+1),
			x: fmt.Sprintf("z%d", b+1), y: fmt.Sprintf("g%d(z%[1]d)", b+1)}
		var errs func(plotter.XYs) []float64
		if banded {
			errs = func(at plotter.XYs) []float64 { return r.branchErrors(b, at) }
		}
		figure.addBranch(f.Branches[b], z, found, errs)
		s.Figures = append(s.Figures, figure)
	}
	return s
}

// projections returns z for each branch, at the scored samples of a simulation or an even draw from them.
func (r *Report) projections(i int, f *model.Decoupled) [][]float64 {
	const most = 50_000
	m, data := r.entries[i].Model, r.data
	var points [][]float64
	if s := r.Scores[i].Simulation; s != nil {
		data = r.seenBy(m, data)
		for e, run := range s.Runs {
			experiment := data.Experiments[e]
			experiment.Y = run.Y
			if r.o.OneStep || r.o.Horizon == 1 {
				experiment.Y = data.Experiments[e].Y
			}
			t := simulator.Replay(m, &experiment, run.X)
			for k := run.Warmup; k < t.Len; k += 1 + data.Len()/most {
				points = append(points, t.Arguments(nil, k))
			}
		}
	}
	return branches.Project(f, points)
}

func (f *figure) addBranch(b model.Branch, z []float64, found plotter.XYs, standardErrors func(plotter.XYs) []float64) {
	c := form.Curve(b)
	lo, hi := c.Lo, c.Hi
	if len(z) > 0 && lo == hi {
		lo, hi = floats.Min(z), floats.Max(z)
	} else if len(z) > 0 {
		lo, hi = min(lo, floats.Min(z)), max(hi, floats.Max(z))
	}
	if !(hi-lo > 0) {
		lo, hi = lo-1, hi+1
	}
	sample := func(from, to float64) (points plotter.XYs) {
		for _, at := range floats.Span(make([]float64, 120), from, to) {
			g, _ := c.Eval(at)
			points = append(points, plotter.XY{X: at, Y: g})
		}
		return points
	}
	if c.Lo == c.Hi {
		c.Lo, c.Hi = lo, hi
	}
	_, _, bottom, top := plotter.XYRange(slices.Concat(sample(lo, hi), found))
	if len(z) > 0 {
		f.add("where the data lies", lightGrey, area, histogram(z, lo, hi, bottom, 0.3*cmp.Or(top-bottom, 1)))
	}
	if standardErrors != nil {
		errs := standardErrors(sample(c.Lo, c.Hi))
		f.addBand(sample(c.Lo, c.Hi), func(k int) float64 { return errs[k] })
	}
	f.add("points from the tensor", orange, dots, found)
	f.add("branch", blue, solid, sample(c.Lo, c.Hi))
	beyond := "beyond its range"
	for _, tail := range [][2]float64{{lo, c.Lo}, {c.Hi, hi}} {
		if tail[1]-tail[0] > 0.01*(hi-lo) {
			f.add(beyond, blue, dashed, sample(tail[0], tail[1]))
			beyond = ""
		}
	}
}

// histogram returns the outline of the counts of z, standing on base with the given height.
func histogram(z []float64, lo, hi, base, height float64) plotter.XYs {
	const bins = 40
	counts, width := make([]float64, bins), (hi-lo)/bins
	for _, v := range z {
		counts[max(0, min(bins-1, int((v-lo)/width)))]++
	}
	outline, most := plotter.XYs{{X: lo, Y: base}}, floats.Max(counts)
	for i, n := range counts {
		y := base + height*n/most
		outline = append(outline, plotter.XY{X: lo + float64(i)*width, Y: y},
			plotter.XY{X: lo + float64(i+1)*width, Y: y})
	}
	return outline
}

func matrix(name, column string, names []string, rows [][]float64) table {
	t := table{Header: []string{name}}
	for i := range rows[0] {
		t.Header = append(t.Header, column+strconv.Itoa(i+1))
	}
	for k, values := range rows {
		own := row{Name: names[k]}
		for _, v := range values {
			own.Cells = append(own.Cells, strconv.FormatFloat(v, 'g', 4, 64))
		}
		t.Rows = append(t.Rows, own)
	}
	return t
}
