package simulator

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

const (
	// noisePasses bounds the passes over the record, and noiseSettled is the gain in log-likelihood that ends them.
	noisePasses, noiseSettled = 200, 0.01
	// noiseWork is about the number of multiplications that all passes may take, in units of the states cubed.
	noiseWork = 1e9
	// The rows that the noise is estimated on are between these.
	leastNoiseRows, mostNoiseRows = 500, 4000
	// leastNoise is the least variance of a measurement, relative to that of the output.
	leastNoise = 1e-16
)

// EstimateNoise returns the noise under which the filter's errors on the start of an experiment are most likely.
// Each pass smooths the disturbances backward, and takes the minorise-maximise step for variance
// components of Zhou, Hu, Zhou and Lange (2019), which keeps them positive.
func (p *Program) EstimateNoise(ctx context.Context, e *datasets.Experiment, warmup int) Noise {
	const leastPasses = 10
	affordable := int(noiseWork / math.Pow(float64(p.states), 3))
	rows := min(e.Len(), warmup+min(max(affordable/noisePasses, leastNoiseRows), mostNoiseRows))
	head := datasets.Experiment{U: heads(e.U, rows), Y: heads(e.Y, rows)}
	start := p.begin(&head, warmup, nil)
	noise := p.firstNoise(&head, start)
	best, least := noise, math.Inf(1)
	for range min(max(affordable/rows, leastPasses), noisePasses) {
		steps, cost := p.innovations(&head, start.clone(), noise)
		if !(cost < least-noiseSettled) || ctx.Err() != nil {
			break
		}
		best, least = noise, cost
		noise = improve(noise, steps)
		for j, y := range head.Y {
			noise.Measurement[j] = max(noise.Measurement[j], leastNoise*math.Pow(Measure(y).Std, 2))
		}
	}
	return best
}

func heads(signals [][]float64, rows int) (cut [][]float64) {
	for _, signal := range signals {
		cut = append(cut, signal[:rows])
	}
	return cut
}

// firstNoise is a small share of the size of each state and output.
func (p *Program) firstNoise(e *datasets.Experiment, start *Trajectory) Noise {
	const share, samples = 0.02, 200
	t := start.clone()
	end := min(t.Len, t.Start+samples)
	if d, ok := p.advance(t, t.Start, end); !ok {
		end = (t.Start + d.Sample) / 2
	}
	noise := Noise{Process: linalg.Zeros(p.states, p.states)}
	for i := range p.states {
		states := []float64{0}
		for k := t.Start; k < end; k++ {
			states = append(states, t.State(k)[i])
		}
		size := Measure(states).Std
		if ranges := p.model.StateRange; ranges != nil {
			size = (ranges[i].Hi - ranges[i].Lo) / 4
		}
		noise.Process[i][i] = math.Pow(share*cmp.Or(size, 1), 2)
	}
	for _, y := range e.Y {
		noise.Measurement = append(noise.Measurement, math.Pow(share*cmp.Or(Measure(y).Std, 1), 2))
	}
	return noise
}

// filterStep is what the filter did at one sample.
type filterStep struct {
	updates    []update
	transition *mat.Dense
}

type update struct {
	output               int
	innovation, variance float64
	row, gain            []float64
}

// innovations filters an experiment, and returns the steps with the negative log-likelihood.
func (p *Program) innovations(e *datasets.Experiment, t *Trajectory, noise Noise) (steps []filterStep, cost float64) {
	f, measured := newFilter(p, noise), make([]float64, len(e.Y))
	var updates []update
	f.onUpdate = func(output int, innovation, variance float64, row, gain []float64) {
		updates = append(updates, update{output, innovation, variance, slices.Clone(row), slices.Clone(gain)})
		cost += (math.Log(variance) + innovation*innovation/variance) / 2
	}
	for k := t.Start; k < t.Len; k++ {
		updates = nil
		p.follow(t, k, f, row(measured, e.Y, k))
		if !linalg.Finite(f.covariance...) {
			return nil, math.Inf(1)
		}
		transition := mat.NewDense(p.results, len(p.taps), f.jacobian).Slice(0, p.states, 0, p.states)
		steps = append(steps, filterStep{updates, mat.DenseCopyOf(transition)})
	}
	return steps, cost
}

// improve scales the noise by how large the smoothed disturbances are, against what was expected of them.
func improve(noise Noise, steps []filterStep) Noise {
	n, outputs := len(noise.Process), len(noise.Measurement)
	score, information := make([]float64, n), mat.NewDense(n, n, nil)
	seen, expected, half := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	seenOutput, expectedOutput := make([]float64, outputs), make([]float64, outputs)
	for _, s := range slices.Backward(steps) {
		vector := mat.NewVecDense(n, score)
		seen.RankOne(seen, 1, vector, vector)
		expected.Add(expected, information)
		score = linalg.Apply(s.transition.T(), score)
		half.Mul(information, s.transition)
		information.Mul(s.transition.T(), half)
		for _, u := range slices.Backward(s.updates) {
			pull := linalg.Apply(information, u.gain)
			disturbance := u.innovation/u.variance - floats.Dot(u.gain, score)
			variance := 1/u.variance + floats.Dot(u.gain, pull)
			seenOutput[u.output] += disturbance * disturbance
			expectedOutput[u.output] += variance
			floats.AddScaled(score, disturbance, u.row)
			for i, h := range u.row {
				floats.AddScaled(information.RawRowView(i), variance*h-pull[i], u.row)
				floats.AddScaled(information.RawRowView(i), -h, pull)
			}
		}
	}
	better := Noise{Process: noise.Process, Measurement: slices.Clone(noise.Measurement)}
	for j, e := range expectedOutput {
		if e > 0 {
			better.Measurement[j] *= math.Sqrt(seenOutput[j] / e)
		}
	}
	// The new Q solves Q·expected·Q = old·seen·old.
	const floor = 1e-12
	root, inverse := linalg.Root(expected, floor)
	old := linalg.Dense(noise.Process)
	fourth := linalg.MapEigenvalues(linalg.Product(root.T(), old, seen, old, root), func(v, _ float64) float64 {
		return math.Pow(max(v, 0), 0.25)
	})
	if fourth != nil {
		better.Process = linalg.Rows(linalg.Product(inverse.T(), fourth, fourth.T(), inverse))
	}
	return better
}
