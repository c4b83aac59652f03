package report

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"

	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/sim"
)

// output holds the scored samples of one output, with the experiments end to end.
type output struct {
	number     int
	name, unit string
	runs       []sim.Run // of any model, for the warm-ups
	// reference is the measured output, or without one the first simulation.
	reference trace
	models    []trace
	errors    []trace
	complete  bool // no measured value is missing
}

type trace struct {
	name   string
	color  color.RGBA
	values []float64
}

// colorOf ends three models or fewer on the darkest colour, since the last is drawn on top.
func (r *Report) colorOf(i int) color.RGBA {
	if n := len(r.entries); n < 3 && i == n-1 {
		return blue
	}
	return palette[i%len(palette)]
}

// scored joins a signal's samples after each warm-up.
func (y *output) scored(signal func(experiment int) []float64) []float64 {
	var all []float64
	for e, run := range y.runs {
		all = append(all, signal(e)[run.Warmup:]...)
	}
	return all
}

func (r *Report) outputs() []output {
	first := slices.IndexFunc(r.Scores, func(s sim.Score) bool { return s.Simulation != nil })
	if first < 0 {
		return nil
	}
	var outputs []output
	for j, name := range r.entries[0].Model.Outputs {
		y := output{number: j + 1, name: name, unit: r.unit(j), runs: r.Scores[first].Simulation.Runs}
		for i, s := range r.Scores {
			if s.Simulation != nil {
				y.models = append(y.models, trace{r.entries[i].Name, r.colorOf(i), y.scored(func(e int) []float64 {
					return s.Simulation.Runs[e].Y[j]
				})})
			}
		}
		if r.data.Measured() {
			y.reference = trace{"measured", grey, y.scored(func(e int) []float64 { return r.data.Experiments[e].Y[j] })}
		} else {
			y.reference, y.models = y.models[0], y.models[1:]
		}
		for _, t := range y.models {
			t.values = floats.SubTo(make([]float64, len(t.values)), y.reference.values, t.values)
			series.Bridge(t.values)
			y.errors = append(y.errors, t)
		}
		y.complete = !floats.HasNaN(y.reference.values)
		series.Bridge(y.reference.values)
		outputs = append(outputs, y)
	}
	if len(outputs) > mostOutputs {
		slices.SortStableFunc(outputs, func(a, b output) int { return cmp.Compare(b.lastError(), a.lastError()) })
	}
	return outputs[:min(len(outputs), mostOutputs)]
}

// mostOutputs bounds the outputs that are plotted, and that get more than one row in the table of errors.
const mostOutputs = 4

// lastError returns the error of the last model, relative to the output's spread.
func (y *output) lastError() float64 {
	if y.errors == nil {
		return 0
	}
	return floats.Norm(y.errors[len(y.errors)-1].values, 2) / stat.StdDev(y.reference.values, nil)
}

func (r *Report) unit(output int) string {
	if r.data == nil || output >= len(r.data.OutputUnits) {
		return ""
	}
	return r.data.OutputUnits[output]
}

func (y *output) axis(prefix string) string {
	if y.unit == "" || y.unit == label(y.name) || y.name[len(y.name)-1] == ']' || y.name[len(y.name)-1] == ')' {
		return prefix + label(y.name)
	}
	return fmt.Sprintf("%s%s (%s)", prefix, label(y.name), label(y.unit))
}

// thin returns a signal as a few hundred points: the least and the largest of
// each stretch, in their order, so that no peak is lost.
func thin(values []float64, x func(k int) float64) plotter.XYs {
	const stretches = 350
	var points plotter.XYs
	size := (len(values) + stretches - 1) / stretches
	for from := 0; from < len(values); from += size {
		part := values[from:min(from+size, len(values))]
		low, high := floats.MinIdx(part), floats.MaxIdx(part)
		for _, k := range slices.Compact([]int{min(low, high), max(low, high)}) {
			points = append(points, plotter.XY{X: x(from + k), Y: part[k]})
		}
	}
	return points
}

func (r *Report) signals(y output) section {
	const detail = 150
	n, step, across := len(y.reference.values), cmp.Or(r.data.SampleTime, 1), "sample"
	if r.data.SampleTime > 0 {
		across = "time (s)"
	}
	over := func(file, title, prefix string, from, to int, traces ...trace) *figure {
		f := &figure{file: fmt.Sprintf("output%d-%s", y.number, file), title: title, x: across, y: y.axis(prefix)}
		for _, t := range traces {
			m := solid
			if t.color == grey {
				m = wide
			}
			f.add(t.name, t.color, m, thin(t.values[from:to], func(k int) float64 {
				return step * float64(y.runs[0].Warmup+from+k)
			}))
		}
		return f
	}
	all := append([]trace{y.reference}, y.models...)
	s := section{Title: "Output " + y.name,
		Text: fmt.Sprintf("Errors are %s minus simulated, after the warm-up. Thinning keeps the peaks.",
			y.reference.name)}
	if n := len(r.entries[0].Model.Outputs); n > mostOutputs {
		s.Text += fmt.Sprintf(" Of the %d outputs, the %d that the last model fits worst are plotted.", n, mostOutputs)
	}
	if !y.complete {
		s.Text += " Lines bridge the missing values."
	}
	if len(y.runs) > 1 {
		s.Text += " The experiments stand end to end."
	}
	s.Figures = append(s.Figures, over("time", "Outputs", "", 0, n, all...))
	if y.errors != nil {
		s.Figures = append(s.Figures, over("error", "Errors", "error in ", 0, n, y.errors...))
	}
	if good := goodErrors(y.errors); len(good) < len(y.errors) {
		s.Figures = append(s.Figures,
			over("error-best", "Errors of the better models, enlarged", "error in ", 0, n, good...))
	}
	if y.errors != nil && n > detail {
		last := y.errors[len(y.errors)-1].values
		worst := floats.MaxIdx(last)
		if low := floats.MinIdx(last); math.Abs(last[low]) > last[worst] {
			worst = low
		}
		from := min(max(0, worst-detail/2), n-detail)
		s.Figures = append(s.Figures,
			over("detail", "Outputs near the last model's largest error", "", from, from+detail, all...))
	}
	if n >= 4*leastSegment {
		s.Figures = append(s.Figures, r.spectra(y))
	}
	return s
}

// goodErrors leaves out the errors that would flatten the smallest in a plot.
func goodErrors(errs []trace) []trace {
	const flattening = 3
	peak := func(t trace) float64 { return floats.Norm(t.values, math.Inf(1)) }
	least := math.Inf(1)
	for _, t := range errs {
		least = min(least, peak(t))
	}
	return slices.DeleteFunc(slices.Clone(errs), func(t trace) bool { return peak(t) > flattening*least })
}
