package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
)

// HeldMeans returns the mean over each of so many even steps, of a signal that holds x[k] from times[k] on.
func HeldMeans(times, x []float64, step float64, count int) []float64 {
	means, k := make([]float64, count), 0
	for i := range means {
		at, end := float64(i)*step, float64(i+1)*step
		for ; k+1 < len(times) && times[k+1] < end; k++ {
			means[i] += x[k] * (times[k+1] - at) / step
			at = times[k+1]
		}
		means[i] += x[k] * (end - at) / step
	}
	return means
}

// Interpolate returns a signal at so many even steps, from the cubic through the four nearest samples.
// Across a gap in time, where a cubic would swing, it takes the line.
func Interpolate(times, x []float64, step float64, count int) []float64 {
	const points, gap = 4, 3 // a step is a gap if it is that many times the two beside it
	values := make([]float64, count)
	for i := 0; i < count && len(x) > 0; i++ {
		at := max(times[0], min(float64(i)*step, times[len(times)-1]))
		next, _ := slices.BinarySearch(times, at)
		first := max(0, min(next-points/2, len(x)-points))
		last := min(len(x), first+points)
		if inner := times[next] - times[max(0, next-1)]; (gap+1)*inner > gap*(times[last-1]-times[first]) {
			first, last = next-1, next+1
		}
		for a := first; a < last; a++ {
			weight := 1.0
			for b := first; b < last; b++ {
				if b != a {
					weight *= (at - times[b]) / (times[a] - times[b])
				}
			}
			values[i] += weight * x[a]
		}
	}
	return values
}

// Decimate keeps one sample in factor, after a low-pass filter without delay that stops what would fold back.
// Beyond its ends the signal is mirrored.
func Decimate(x []float64, factor int) []float64 {
	const reach, cutoff = 14, 0.8 // new samples on each side; a share of the new Nyquist frequency
	if factor == 1 {
		return x
	}
	half := min(reach*factor, len(x)-1)
	taps := window.Blackman(slices.Repeat([]float64{1}, 2*half+3))[1 : 2*half+2]
	for i := range taps {
		if angle := cutoff * math.Pi * float64(i-half) / float64(factor); angle != 0 {
			taps[i] *= math.Sin(angle) / angle
		}
	}
	floats.Scale(1/floats.Sum(taps), taps)
	thin := make([]float64, (len(x)+factor-1)/factor)
	for k := range thin {
		for i, tap := range taps {
			at := k*factor + i - half
			thin[k] += tap * x[min(max(at, -at), 2*(len(x)-1)-at)]
		}
	}
	return thin
}
