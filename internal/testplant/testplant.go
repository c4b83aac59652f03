// Package testplant makes the seeded functions, models and records that the tests and benchmarks share.
package testplant

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// Gaussian returns n draws of the given standard deviation.
func Gaussian(rng *rand.Rand, n int, std float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = std * rng.NormFloat64()
	}
	return x
}

// Rand returns a generator for a seed.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 99)) }

// Function returns r random polynomial branches between m inputs and n outputs.
func Function(m, n, r, degree int, seed uint64) *model.Decoupled {
	rng, f := Rand(seed), new(model.Decoupled)
	for range n {
		f.W = append(f.W, Gaussian(rng, r, 1))
	}
	for range m {
		f.V = append(f.V, Gaussian(rng, r, 1))
	}
	for range r {
		f.Branches = append(f.Branches,
			model.Branch{Basis: model.BasisPolynomial, Coefficients: Gaussian(rng, degree+1, 1)})
	}
	return f
}

// Record returns one experiment of the input u and the output y.
func Record(u, y []float64) *datasets.Data {
	return &datasets.Data{Inputs: []string{"u"}, Outputs: []string{"y"},
		Experiments: []datasets.Experiment{{U: [][]float64{u}, Y: [][]float64{y}}}}
}

// plants are small systems of different characters. Each advances its state x by one sample and returns its output.
var plants = []func(x *[3]float64, u float64) float64{
	func(x *[3]float64, u float64) float64 { // linear
		x[0], x[1] = 1.5*x[0]-0.7*x[1]+0.3*u, x[0]
		return x[0]
	},
	func(x *[3]float64, u float64) float64 { // a sensor that saturates
		x[0], x[1] = 1.3*x[0]-0.6*x[1]+0.5*u, x[0]
		return math.Tanh(x[0])
	},
	func(x *[3]float64, u float64) float64 { // an actuator with a dead zone
		x[0] = 0.8*x[0] + u - max(-0.6, min(0.6, u))
		return x[0]
	},
	func(x *[3]float64, u float64) float64 { // two tanks
		x[0] = max(0, x[0]+0.2*(1+0.4*u)-0.2*math.Sqrt(x[0]))
		x[1] = max(0, x[1]+0.2*math.Sqrt(x[0])-0.15*math.Sqrt(x[1]))
		return x[1]
	},
	func(x *[3]float64, u float64) float64 { // bilinear
		x[0] = (0.7+0.15*u)*x[0] + 0.5*u
		return x[0] + 20
	},
	func(x *[3]float64, u float64) float64 { // a pendulum
		x[1] += 0.3 * (0.35*u - math.Sin(x[0]) - 0.5*x[1])
		x[0] += 0.3 * x[1]
		return x[0]
	},
	func(x *[3]float64, u float64) float64 { // a diode between two filters
		x[0] = 0.6*x[0] + 0.6*u
		x[1] = 0.7*x[1] + min(x[0], 0.3+0.3*x[0])
		return x[1]
	},
	func(x *[3]float64, u float64) float64 { // quadratic drag, after a delay
		x[0] += 0.3*x[2] - 0.1*x[0] - 0.2*x[0]*math.Abs(x[0])/(1+0.2*math.Abs(x[0]))
		x[1], x[2] = u, x[1]
		return x[0]
	},
}

// Short returns a short, noisy record of one of ten systems, and a second with a fresh input of the same size.
func Short(seed uint64) (training, fresh *datasets.Data, err error) {
	rng := Rand(seed)
	samples, noise, memory := 300+rng.IntN(700), 3+17*rng.Float64(), 0.8*rng.Float64()
	var records [2]*datasets.Data
	for i, n := range []int{samples, 2000} {
		if k := int(seed%10) - len(plants); k >= 0 {
			system := []datasets.System{datasets.Duffing, datasets.BoucWen}[k]
			records[i], err = datasets.Generate(context.Background(), system,
				datasets.GenerateOptions{Signal: datasets.Noise, Samples: n, Noise: noise, Seed: rng.Uint64()})
			if err != nil {
				return nil, nil, err
			}
			continue
		}
		u, y, x := Gaussian(rng, n, math.Sqrt(1-memory*memory)), make([]float64, n), [3]float64{0.5, 0.5}
		for k := range u {
			if k > 0 {
				u[k] += memory * u[k-1]
			}
			y[k] = plants[seed%10](&x, u[k])
		}
		for k, e := range Gaussian(rng, n, noise/100*stat.StdDev(y, nil)) {
			y[k] += e
		}
		records[i] = Record(u, y)
	}
	return records[0], records[1], nil
}

// Noisy returns a copy of data with white noise on each output, of a percentage of its standard deviation.
func Noisy(data *datasets.Data, percent float64, seed uint64) *datasets.Data {
	rng, noisy := Rand(seed+2000), *data
	noisy.Experiments = slices.Clone(data.Experiments)
	for i := range noisy.Experiments {
		e := &noisy.Experiments[i]
		e.Y = linalg.Clone(e.Y)
		for _, y := range e.Y {
			floats.Add(y, Gaussian(rng, len(y), percent/100*stat.StdDev(y, nil)))
		}
	}
	return &noisy
}

// Prepared returns data as a record for the tuner. It panics if the data is none.
func Prepared(sets ...*datasets.Data) *criterion.Record {
	data, err := datasets.Combine(sets...)
	if err != nil {
		panic(err)
	}
	r, _, err := criterion.New(data, nil)
	if err != nil {
		panic(err)
	}
	return r
}

// Steps returns an input that holds each random level, within ±1, for up to twice the given number of samples.
func Steps(samples, hold int, seed uint64) []float64 {
	rng, u := Rand(seed+3000), make([]float64, 0, samples+2*hold)
	for len(u) < samples {
		u = append(u, slices.Repeat([]float64{2*rng.Float64() - 1}, 1+rng.IntN(2*hold))...)
	}
	return u[:samples]
}

// AddRamp adds a line to x, with the given first and last values.
func AddRamp(x []float64, first, last float64) {
	floats.Add(x, floats.Span(make([]float64, len(x)), first, last))
}

// AddColouredNoise adds white noise of a given standard deviation that has passed a lag with the given pole.
func AddColouredNoise(x []float64, pole, std float64, seed uint64) {
	var level float64
	for k, kick := range Gaussian(Rand(seed), len(x), std) {
		level = pole*level + kick
		x[k] += level
	}
}
