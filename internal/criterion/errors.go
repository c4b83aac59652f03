package criterion

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
)

// Weight returns the factor on the error of output j at sample k of experiment e. Each output counts
// relative to its standard deviation. A filtered error counts as little as the least that it is made of.
func (r *Record) Weight(e, j, k int) float64 {
	weights := r.Spans[e].Weights[j]
	if r.Noise == nil {
		return weights[k] / r.Outputs[j].Std
	}
	return slices.Min(weights[k-len(r.Noise[j]):k+1]) / r.Outputs[j].Std
}

// Order returns the number of earlier errors that the noise filter reads.
func (r *Record) Order() int {
	if r.Noise == nil {
		return 0
	}
	return len(r.Noise[0])
}

// Run is a simulation of the record, with what it takes the outputs to drift by beyond the record's trend.
type Run struct {
	*simulator.Trajectory
	Experiment int
	// First is the sample of the experiment at which the trajectory has its sample 0.
	First int
	Trend []float64
}

// Residual returns the plain error of output j at sample k of the experiment.
func (r *Record) Residual(run Run, j, k int) float64 {
	d := r.Data.Experiments[run.Experiment].Y[j][k] - run.Output(j, k-run.First)
	if run.Trend != nil {
		d -= run.Trend[j] * r.Time(run.Experiment, k)
	}
	return d
}

// Time returns how far an output has drifted at sample k, in samples. No record shows where a drift began,
// so it is taken about the middle, and a model gets the mean level.
func (r *Record) Time(e, k int) float64 { return float64(max(k, r.Spans[e].Rest) - r.Spans[e].Middle) }

// Error returns the weighted and filtered error of output j at sample k of the experiment.
func (r *Record) Error(run Run, j, k int) float64 {
	d := r.Residual(run, j, k)
	for lag := range r.Order() {
		d -= r.Noise[j][lag] * r.Residual(run, j, k-1-lag)
	}
	return d * r.Weight(run.Experiment, j, k)
}

// Scored returns the samples of a whole run that count in a fit.
func (r *Record) Scored(run Run) (from, to int) {
	return run.Start + r.Order(), min(run.Len, r.Spans[run.Experiment].End)
}

// Squares returns the sum of the squared errors of a whole run, over some of its samples.
func (r *Record) Squares(run Run, from, to int) float64 {
	first, end := r.Scored(run)
	from, to = max(from, first), min(to, end)
	var total float64
	for j, y := range r.Data.Experiments[run.Experiment].Y {
		var sum float64
		if r.Noise != nil || run.Trend != nil {
			for k := from; k < to; k++ {
				d := r.Error(run, j, k)
				total += d * d
			}
			continue
		}
		// The same, several times as fast.
		weights := r.Spans[run.Experiment].Weights[j]
		for k := from; k < to; k++ {
			d := weights[k] * (y[k] - run.Output(j, k))
			sum += d * d
		}
		total += sum / (r.Outputs[j].Std * r.Outputs[j].Std)
	}
	return total
}

// Count returns the number of errors that count for runs from sample start on, each by its squared weight.
func (r *Record) Count(start int) float64 {
	var count float64
	for _, span := range r.Spans {
		for _, weights := range span.Weights {
			scored := weights[min(start+r.Order(), span.End):span.End]
			count += floats.Dot(scored, scored)
		}
	}
	return max(count, 1)
}

// Errors returns, for each output, the errors of whole runs one after the other.
func (r *Record) Errors(runs []Run) [][]float64 {
	errs := make([][]float64, len(r.Outputs))
	for j := range errs {
		errs[j] = make([]float64, 0, r.Data.Len())
		for _, run := range runs {
			from, to := r.Scored(run)
			for k := from; k < to; k++ {
				errs[j] = append(errs[j], r.Error(run, j, k))
			}
		}
	}
	return errs
}

// Redundancy returns how many of some errors are worth one independent value: 1 + 2·Σ ρ(lag)²,
// after Bartlett. The lags are sampled ever more thinly, up to a share of the record.
func Redundancy(errs [][]float64) float64 {
	const longestShare, longestRun = 10, 8192
	var total, weighted float64
	for _, x := range errs {
		x = x[:min(len(x), longestRun)]
		power, redundancy := floats.Dot(x, x), 1.0
		for lag := 1; lag < len(x)/longestShare && power > 0; {
			step := 1 + lag/3
			rho := floats.Dot(x[lag:], x[:len(x)-lag]) / power
			redundancy += 2 * float64(step) * rho * rho
			lag += step
		}
		total += power
		weighted += power * redundancy
	}
	if !(weighted > total) {
		return 1
	}
	return weighted / total
}

// FitNoise returns the autoregression of each output's plain errors on those before. Errors without weight
// are left out.
func (r *Record) FitNoise(runs []Run, order int) [][]float64 {
	noise := make([][]float64, len(r.Outputs))
	for j := range noise {
		gram, row := kernel.NewGram(order+1), make([]float64, kernel.Pad(order+1))
		for _, run := range runs {
			_, to := r.Scored(run)
			span := r.Spans[run.Experiment]
			for k := max(run.Start, span.Rest) + order; k < to; k++ {
				for lag := range order {
					row[lag] = r.Residual(run, j, k-1-lag)
				}
				row[order] = r.Residual(run, j, k)
				gram.Add(row, slices.Min(span.Weights[j][k-order:k+1]))
			}
		}
		noise[j] = linalg.Regress(gram.Sum(), order, order)
	}
	return noise
}
