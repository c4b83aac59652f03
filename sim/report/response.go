package report

import (
	"fmt"
	"image/color"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/fcpd-go/fcpd/control"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// mostLinearStates bounds the states and lags of a model that gets these plots, and mostChannels its Bode plots.
	mostLinearStates, mostChannels = 300, 4
	bodePoints, staticPoints       = 120, 21
)

// response shows the last model near its equilibria.
func (r *Report) response() section {
	e := r.entries[len(r.entries)-1]
	m := e.Model
	s := section{Title: "Response of " + e.Name,
		Text: "The model is linearised at the equilibria of a low, a middle and a high input."}
	ranges := r.inputRanges(m)
	if len(ranges) == 0 || m.States+m.MaxLag()*max(len(m.Inputs), len(m.Outputs)) > mostLinearStates {
		return s
	}
	levels := levelsOf(m, ranges)
	bands := r.bands(m, levels)
	channels := min(len(m.Inputs)*len(m.Outputs), mostChannels)
	for channel := 0; channel < channels && levels != nil && m.Kind != model.Static; channel++ {
		s.Figures = append(s.Figures, bode(m, levels, bands, channel)...)
	}
	s.Figures = append(s.Figures, staticCurves(m, ranges)...)
	if channels < len(m.Inputs)*len(m.Outputs) {
		s.Text += " Only the first few pairs of input and output are plotted; fcpd linearize gives all."
	}
	if bands != nil {
		s.Text += " " + bandText
	}
	return s
}

// inputRanges returns the model's, or else those of the data.
func (r *Report) inputRanges(m *model.Model) []model.Range {
	if m.InputRange != nil || r.data == nil {
		return m.InputRange
	}
	var ranges []model.Range
	for _, u := range r.seenBy(m, r.data).Experiments[0].U {
		ranges = append(ranges, simulator.Measure(u).Range)
	}
	return ranges
}

// level is a linearisation with its response at each frequency.
type level struct {
	*control.Linear
	name        string
	frequencies []float64
	gains       [][][]complex128
}

func share(ranges []model.Range, part float64) (inputs []float64) {
	for _, r := range ranges {
		inputs = append(inputs, r.Lo+part*(r.Hi-r.Lo))
	}
	return inputs
}

func levelsOf(m *model.Model, ranges []model.Range) (levels []level) {
	for i, part := range []float64{0.5, 0.15, 0.85} {
		l, err := control.Linearize(m, share(ranges, part))
		if err != nil {
			continue
		}
		own := level{Linear: l, name: []string{"middle", "low", "high"}[i], frequencies: l.Frequencies(bodePoints)}
		if len(ranges) == 1 {
			own.name = fmt.Sprintf("at %.3g", l.Input[0])
		}
		for _, f := range own.frequencies {
			own.gains = append(own.gains, l.Response(f))
		}
		levels = append(levels, own)
		if simulator.IsLinear(m) {
			break
		}
	}
	return levels
}

// bands returns the standard errors of the gain in dB and of the phase in degrees, for the first level,
// by frequency and then by channel. It is nil if they are not known.
func (r *Report) bands(m *model.Model, levels []level) []float64 {
	if r.uncertainty == nil || m.Kind == model.Static || levels == nil || len(levels[0].A) > mostBandStates {
		return nil
	}
	first := levels[0]
	errs := r.uncertainty.Propagate(func(moved *model.Model) (values []float64) {
		l, err := control.Linearize(moved, first.Input)
		for k := 0; k < len(first.frequencies) && err == nil; k++ {
			nominal := slices.Concat(first.gains[k]...)
			for channel, g := range slices.Concat(l.Response(first.frequencies[k])...) {
				values = append(values, decibels(g/nominal[channel]), degrees(g/nominal[channel]))
			}
		}
		return values
	})
	if len(errs) == 0 {
		return nil
	}
	return errs
}

func decibels(g complex128) float64 { return 20 * math.Log10(cmplx.Abs(g)) }

func degrees(g complex128) float64 { return cmplx.Phase(g) * 180 / math.Pi }

func bode(m *model.Model, levels []level, bands []float64, channel int) []*figure {
	j, i := channel/len(m.Inputs), channel%len(m.Inputs)
	across, pair := "frequency (cycles a sample)", label(m.Inputs[i]+" to "+m.Outputs[j])
	if m.SampleTime > 0 {
		across = "frequency (Hz)"
	}
	figures := []*figure{
		{file: fmt.Sprintf("bode%d-gain", channel+1), title: "Gain from " + pair, x: across, y: "gain (dB)",
			logX: true},
		{file: fmt.Sprintf("bode%d-phase", channel+1), title: "Phase from " + pair, x: across, y: "phase (degrees)",
			logX: true},
	}
	for n, l := range levels {
		var gain, phase plotter.XYs
		var turned float64
		for k, f := range l.frequencies {
			g := l.gains[k][j][i]
			turned += math.Remainder(degrees(g)-turned, 360)
			gain, phase = append(gain, plotter.XY{X: f, Y: decibels(g)}), append(phase, plotter.XY{X: f, Y: turned})
		}
		for part, curve := range []plotter.XYs{gain, phase} {
			if n == 0 && bands != nil {
				most := []float64{20, 90}[part] // beyond that a first-order band says nothing
				figures[part].addBand(curve, func(k int) float64 {
					return min(bands[2*(k*len(m.Inputs)*len(m.Outputs)+channel)+part], most/bandWidth)
				})
			}
			figures[part].add(l.name, []color.RGBA{blue, orange, vermilion}[n], solid, curve)
		}
	}
	return figures
}

// staticCurves plots the outputs at the equilibrium of each input, with the other inputs in the middle.
func staticCurves(m *model.Model, ranges []model.Range) (figures []*figure) {
	for i := range min(len(ranges), mostChannels) {
		var settled []*control.Linear
		for _, u := range floats.Span(make([]float64, staticPoints), ranges[i].Lo, ranges[i].Hi) {
			inputs := share(ranges, 0.5)
			inputs[i] = u
			if l, err := control.Linearize(m, inputs); err == nil && l.Gain != nil {
				settled = append(settled, l)
			}
		}
		for j := 0; j < min(len(m.Outputs), max(1, mostChannels/len(ranges))) && settled != nil; j++ {
			f := &figure{file: fmt.Sprintf("static%d-%d", i+1, j+1), title: "Static curve", x: label(m.Inputs[i]),
				y: label(m.Outputs[j])}
			var stable, unstable plotter.XYs
			for _, l := range settled {
				if point := (plotter.XY{X: l.Input[i], Y: l.Output[j]}); l.Stable {
					stable = append(stable, point)
				} else {
					unstable = append(unstable, point)
				}
			}
			f.add("stable", blue, linkedDots, stable)
			f.add("unstable", vermilion, dots, unstable)
			figures = append(figures, f)
		}
	}
	return figures
}
