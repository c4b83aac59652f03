package datasets

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// Signal names a kind of input for [Generate].
type Signal string

// The inputs. Each covers the system's frequency band.
const (
	Multisine Signal = "multisine" // equal amplitudes and random phases, with a period of 8192 samples
	Noise     Signal = "noise"     // Gaussian, with a period no shorter than the record, up to 262,144 samples
	Sweep     Signal = "sweep"     // a sine whose frequency rises evenly
)

// ticks is the number of times that the integrator reads the input in a sample.
const ticks = 2 * substeps

// excitation returns an input of unit rms value at a tick after sample k.
type excitation func(k, tick int) float64

// newExcitation takes the band in cycles a sample.
func newExcitation(signal Signal, samples int, low, high float64, rng *rand.Rand) (excitation, error) {
	period := 8192
	switch signal {
	case Sweep:
		return func(k, tick int) float64 {
			t := float64(k) + float64(tick)/ticks
			return math.Sqrt2 * math.Sin(2*math.Pi*t*(low+(high-low)*t/float64(2*samples)))
		}, nil
	case Noise:
		for period < min(samples, 1<<18) {
			period *= 2
		}
	case Multisine, "":
	default:
		return nil, fmt.Errorf("there is no signal %q; there are %s, %s and %s", signal, Multisine, Noise, Sweep)
	}
	size := period * ticks
	spectrum := make([]complex128, size/2+1)
	for line := int(math.Ceil(low * float64(period))); line <= int(high*float64(period)); line++ {
		spectrum[line] = cmplx.Rect(1, 2*math.Pi*rng.Float64())
		if signal == Noise {
			spectrum[line] = complex(rng.NormFloat64(), rng.NormFloat64())
		}
	}
	x := fourier.NewFFT(size).Sequence(nil, spectrum)
	floats.Scale(math.Sqrt(float64(size))/floats.Norm(x, 2), x)
	return func(k, tick int) float64 { return x[(k%period*ticks+tick)%size] }, nil
}
