package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// linearAxis sets about five ticks at round values, where gonum's default may leave two.
func linearAxis(a *plot.Axis, whole bool) {
	size := max(-a.Min, a.Max)
	if a.Max-a.Min <= 1e-12*size || size < 1e-290 {
		pad := max(0.1*size, 1e-290)
		if size == 0 {
			pad = 1
		}
		a.Min, a.Max = a.Min-pad, a.Max+pad
	}
	step := math.Pow(10, math.Floor(math.Log10((a.Max-a.Min)/6)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (a.Max-a.Min)/step > 6 {
			step *= factor
		}
	}
	if whole {
		step = math.Ceil(step)
	}
	var ticks plot.ConstantTicks
	for i := math.Ceil(a.Min / step); i*step <= a.Max; i++ {
		ticks = append(ticks, tick(i*step))
	}
	a.Tick.Marker = ticks
}

// logAxis ends at values of 1, 2 or 5 times a power of ten.
func logAxis(a *plot.Axis) {
	low, high := math.Floor(math.Log10(a.Min)), math.Floor(math.Log10(a.Max))+1
	factors, stride := []float64{1}, math.Ceil((high-low)/7)
	if a.Max < 1.5*a.Min {
		a.Min, a.Max = 0.99*a.Min, 1.01*a.Max
		linearAxis(a, false)
		return
	}
	if a.Max < 100*a.Min {
		factors = []float64{1, 2, 5}
	}
	var ticks plot.ConstantTicks
	for power := low; power < high+stride; power += stride {
		for _, factor := range factors {
			if v := factor * math.Pow(10, power); v <= a.Min {
				ticks = plot.ConstantTicks{tick(v)}
			} else if len(ticks) == 0 || ticks[len(ticks)-1].Value < a.Max {
				ticks = append(ticks, tick(v))
			}
		}
	}
	a.Scale, a.Tick.Marker, a.Min, a.Max = plot.LogScale{}, ticks, ticks[0].Value, ticks[len(ticks)-1].Value
}

func tick(v float64) plot.Tick {
	if v == 0 {
		return plot.Tick{Label: "0"}
	}
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 13, 64)}
}
