package datasets

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/internal/limit"
)

// System names a simulated benchmark system.
type System string

// The systems. Each has the input u, a force, and the output y, a displacement.
const (
	// Duffing is ÿ + 0.2ωẏ + ω²(y + y³) = ω²u with ω = 2π·10 Hz, sampled at 200 Hz.
	// Its input is 0.25 rms from 0.1 to 30 Hz.
	Duffing System = "duffing"
	// BoucWen is the hysteretic benchmark of Noël and Schoukens (doi 10.4121/12967592):
	// 2ÿ + 10ẏ + 5e4·y + z = u with ż = 5e4·ẏ − 1e3·(0.8|ẏ|z − 1.1ẏ|z|), sampled at 750 Hz.
	// Its input is 50 N rms from 5 to 150 Hz.
	BoucWen System = "bouc-wen"
)

// GenerateOptions describes a generated experiment.
type GenerateOptions struct {
	// Signal is the kind of input. Empty means Multisine.
	Signal Signal
	// Samples is the length of the record. Zero means 8192.
	Samples int
	// Amplitude is the rms value of the input. Zero means the system's own.
	Amplitude float64
	// Noise is the standard deviation of white noise on the output, in percent of the output's.
	Noise float64
	Seed  uint64
}

type state [3]float64

type plant struct {
	rate, low, high, amplitude float64
	inputUnit, outputUnit      string
	derivative                 func(x state, u float64) state
}

var plants = map[System]plant{
	Duffing: {200, 0.1, 30, 0.25, "", "", func(x state, u float64) state {
		const w = 2 * math.Pi * 10
		return state{x[1], w*w*(u-x[0]-x[0]*x[0]*x[0]) - 0.2*w*x[1]}
	}},
	BoucWen: {750, 5, 150, 50, "N", "m", func(x state, u float64) state {
		y, v, z := x[0], x[1], x[2]
		return state{v, (u - 10*v - 5e4*y - z) / 2, 5e4*v - 1e3*(0.8*math.Abs(v)*z-1.1*v*math.Abs(z))}
	}},
}

// substeps is the number of Runge-Kutta steps in a sample. Each reads the input at its ends and its middle.
const substeps = 10

// Generate simulates a system from rest. The same options give the same record.
func Generate(ctx context.Context, system System, o GenerateOptions) (*Data, error) {
	p, ok := plants[system]
	if !ok {
		return nil, fmt.Errorf("there is no system %q; there are %s and %s", system, Duffing, BoucWen)
	}
	if !(o.Amplitude >= 0 && o.Noise >= 0) {
		return nil, fmt.Errorf("the amplitude is %g and the noise %g; neither can be negative", o.Amplitude, o.Noise)
	}
	n := cmp.Or(o.Samples, 8192)
	if err := limit.Check("the number of samples", n, limit.GeneratedRows); err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(o.Seed, 1))
	input, err := newExcitation(o.Signal, n, p.low/p.rate, p.high/p.rate, rng)
	if err != nil {
		return nil, err
	}
	amplitude, u, y := cmp.Or(o.Amplitude, p.amplitude), make([]float64, n), make([]float64, n)
	var x state
	for k := range n {
		if k%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		u[k], y[k] = amplitude*input(k, 0), x[0]
		if isGap(x[0]) {
			return nil, fmt.Errorf("the amplitude %g is too large to integrate at this sample rate; "+
				"the usual one is %g", amplitude, p.amplitude)
		}
		for i := 0; i < 2*substeps; i += 2 {
			x = p.step(x, amplitude*input(k, i), amplitude*input(k, i+1), amplitude*input(k, i+2))
		}
	}
	if noise := o.Noise / 100 * stat.PopStdDev(y, nil); noise > 0 {
		for k := range y {
			y[k] += noise * rng.NormFloat64()
		}
	}
	d := &Data{Inputs: []string{"u"}, Outputs: []string{"y"}, InputUnits: []string{p.inputUnit},
		OutputUnits: []string{p.outputUnit},
		SampleTime:  1 / p.rate,
		Experiments: []Experiment{{Name: string(system), FirstRow: 1, U: [][]float64{u}, Y: [][]float64{y}}}}
	return d, d.Validate()
}

// step is one step of the classic Runge-Kutta method.
func (p *plant) step(x state, start, middle, end float64) state {
	h := 1 / (p.rate * substeps)
	along := func(x, d state, t float64) state { return state{x[0] + t*d[0], x[1] + t*d[1], x[2] + t*d[2]} }
	k1 := p.derivative(x, start)
	k2 := p.derivative(along(x, k1, h/2), middle)
	k3 := p.derivative(along(x, k2, h/2), middle)
	k4 := p.derivative(along(x, k3, h), end)
	return along(along(along(along(x, k1, h/6), k2, h/3), k3, h/3), k4, h/6)
}
