package report

import (
	"cmp"
	"context"
	"image/color"

	"gonum.org/v1/plot/plotter"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

const (
	// bandWidth is the half width of a 95% band, in standard errors.
	bandWidth = 1.96
	// The largest model that gets bands, since they take a linearisation for each parameter.
	mostBandParameters, mostBandStates = 300, 16

	bandText = "Bands hold 95% of what the noise can do to the fit. They do not cover a wrong structure."
)

var paleBlue = color.RGBA{0xb8, 0xd8, 0xee, 0xff}

// estimateUncertainty returns that of the last model, or nil if it has none.
func (r *Report) estimateUncertainty(ctx context.Context) *sim.Uncertainty {
	m, data := r.entries[len(r.entries)-1].Model, cmp.Or(r.o.Training, r.data)
	if data == nil || !data.Measured() || m.Parameters() > mostBandParameters {
		return nil
	}
	u, _ := sim.EstimateUncertainty(ctx, m, r.seenBy(m, data), sim.Tuning{Warmup: r.o.Warmup}) // the page does without
	return u
}

// seenBy returns data with the inputs that a model reads.
func (r *Report) seenBy(m *model.Model, data *datasets.Data) *datasets.Data {
	if r.o.ByName {
		return simulator.InputsOf(m, data)
	}
	return data
}

// addBand shades a curve by the standard error at each of its points.
func (f *figure) addBand(curve plotter.XYs, standardError func(k int) float64) {
	outline := make(plotter.XYs, 2*len(curve))
	for k, p := range curve {
		half := bandWidth * standardError(k)
		outline[k], outline[len(outline)-1-k] = plotter.XY{X: p.X, Y: p.Y + half}, plotter.XY{X: p.X, Y: p.Y - half}
	}
	f.add("95% band", paleBlue, band, outline)
}

// branchErrors returns the standard errors of a branch of the last model at the places of some points.
func (r *Report) branchErrors(branch int, at plotter.XYs) []float64 {
	return r.uncertainty.Propagate(func(m *model.Model) (values []float64) {
		c := form.Curve(m.Function.(*model.Decoupled).Branches[branch])
		for _, p := range at {
			g, _ := c.Eval(p.X)
			values = append(values, g)
		}
		return values
	})
}
