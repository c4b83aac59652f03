package datasets

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

// resample brings each experiment to an even step. An input is taken to hold between its samples, and
// gets its mean over each new step. An output is interpolated, and is missing where no sample is near.
func (d *Data) resample(t timing, o Options) error {
	if d.SampleTime == 0 {
		return errors.New(d.Experiments[0].Name +
			" has no time column and no sample time, so it cannot be resampled; give --time or --sample-time")
	}
	// The rows first go to an even grid near their own step, a whole number of times finer than the new one.
	factor := max(1, int(math.Round(min(o.Resample/d.SampleTime, limit.GeneratedRows))))
	fine := o.Resample / float64(factor)
	for i := range d.Experiments {
		e := &d.Experiments[i]
		times, err := t.times(e, d.SampleTime, o.SampleTime > 0)
		if err != nil {
			return err
		}
		const slack = 1e-6 // of a step, for the rounding of the last time
		steps := times[len(times)-1]/fine + slack
		if steps*float64(len(e.U)+len(e.Y)) > limit.GeneratedRows {
			return fmt.Errorf("%s: a step of %g s makes %.3g rows; use a longer one", e.Name, o.Resample, steps)
		}
		for j, u := range e.U {
			e.U[j] = series.Decimate(series.HeldMeans(times, u, fine, 1+int(steps)), factor)
		}
		for j, y := range e.Y {
			e.Y[j] = resampleOutput(times[:len(times)-e.Unmeasured], y, fine, 1+int(steps), factor,
				max(o.Resample, d.SampleTime))
			d.MissingOutputs = d.MissingOutputs || floats.HasNaN(e.Y[j])
		}
		e.Name, e.FirstRow, e.Unmeasured = e.Name+" (resampled)", 1, 0
	}
	d.SampleTime = o.Resample
	if d.MissingOutputs && !o.MissingOutputs {
		return errors.New(d.Experiments[0].Name +
			" has gaps in time that leave outputs without a value; use --split-at-gaps")
	}
	return nil
}

// times returns the seconds from the first row of an experiment to each.
func (t timing) times(e *Experiment, step float64, overruled bool) ([]float64, error) {
	times := make([]float64, e.Len())
	for k := range times {
		times[k] = float64(k) * step
		if t.clock == nil || t.coarse || overruled {
			continue
		}
		clock := t.clock.values
		if len(clock) >= e.Row(k) {
			times[k] = t.scale * (clock[e.Row(k)-1] - clock[e.Row(0)-1])
		}
		if k > 0 && !(times[k] > times[k-1]) {
			place, _ := t.clock.explain(e.Row(k) - 1)
			return nil, fmt.Errorf("%s: the time in %q does not rise, so the rows cannot be resampled; correct it, "+
				"or use --split-at-gaps", place, t.clock.name)
		}
	}
	return times, nil
}

func resampleOutput(times, y []float64, fine float64, count, factor int, step float64) []float64 {
	const near = 0.9 // steps, within which a measured sample has to lie
	var known, values []float64
	for k, at := range times {
		if !isGap(y[k]) {
			known, values = append(known, at), append(values, y[k])
		}
	}
	even := series.Decimate(series.Interpolate(known, values, fine, count), factor)
	for k := range even {
		at := float64(k*factor) * fine
		next, _ := slices.BinarySearch(known, at)
		if !(next < len(known) && known[next]-at <= near*step || next > 0 && at-known[next-1] <= near*step) {
			even[k] = math.NaN()
		}
	}
	return even
}
