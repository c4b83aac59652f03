package start

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

const (
	// delayRows is the length of record that dead times are sought in, and delayShare the part of it that one may take.
	delayRows, delayShare = 5000, 5
	// outputLags and inputWindow are the size of the ARX model whose input window slides.
	outputLags, inputWindow = 4, 3
	// leastDelay is the dead time from which lags or states would be a poor way to hold it.
	leastDelay = 4
	// delayEvidence is the log-likelihood ratio, doubled, by which a window has to beat those before it.
	delayEvidence = 40
)

// DeadTimes returns the dead time of each input, or nil if the record shows none.
// A window of each input's lags slides through an ARX model, while the other inputs keep theirs.
// A sine or a slow plant fits about as well at every position, so the first stays.
func DeadTimes(ctx context.Context, r *criterion.Record) []int {
	const sweeps, mostOutputs = 2, 4
	e := r.Excerpt(delayRows)
	s := delaySearch{Experiment: e, longest: min(e.Len()/delayShare, limit.Lag), delays: make([]int, len(e.U))}
	s.Y = s.Y[:min(len(s.Y), mostOutputs)]
	s.start = s.longest + 2*inputWindow + outputLags
	if s.longest < leastDelay || len(e.U) == 0 || e.Len() < 2*s.start {
		return nil
	}
	// Before the first row an input holds its first value, which keeps an early step in the regression.
	// It also makes a periodic input fit worse a period later, so the shortest dead time wins.
	s.U, s.Y = holdBefore(s.U, s.start), holdBefore(s.Y, s.start)
	for range min(sweeps, len(e.U)) {
		for i := 0; i < len(e.U) && ctx.Err() == nil; i++ {
			s.delays[i] = s.slide(i)
		}
	}
	if slices.Max(s.delays) < leastDelay {
		return nil
	}
	for i := range s.delays {
		s.delays[i] = s.onset(i)
	}
	delays := refineDelays(ctx, r.Head(delayRows), s.delays, s.longest)
	if delays == nil || slices.Max(delays) < leastDelay-1 {
		return nil
	}
	return delays
}

func holdBefore(signals [][]float64, rows int) [][]float64 {
	held := make([][]float64, len(signals))
	for i, x := range signals {
		held[i] = append(slices.Repeat(x[:1], rows), x...)
	}
	return held
}

type delaySearch struct {
	datasets.Experiment
	longest, start int
	delays         []int
}

// others returns the regressors of an output, but for those of input i.
func (s *delaySearch) others(y []float64, i int) [][]float64 {
	columns := append(series.Lags(y, 1, outputLags, s.start), slices.Repeat([]float64{1}, len(y)-s.start))
	for other, u := range s.U {
		if other != i {
			columns = append(columns, series.Lags(u, s.delays[other], s.delays[other]+inputWindow-1, s.start)...)
		}
	}
	return columns
}

// slide returns the position of input i's window that clearly explains most.
func (s *delaySearch) slide(i int) int {
	evidence := make([]float64, s.longest+1)
	lags := series.Lags(s.U[i], 0, s.longest+inputWindow-1, s.start)
	for _, y := range s.Y {
		for d, left := range windowResiduals(orthonormal(s.others(y, i)), lags, y[s.start:]) {
			evidence[d] -= float64(len(y)-s.start) * math.Log(left)
		}
	}
	if best := floats.MaxIdx(evidence); evidence[best] > evidence[0]+delayEvidence {
		return best
	}
	return 0
}

func orthonormal(columns [][]float64) [][]float64 {
	const dependent = 1e-8
	var basis [][]float64
	for _, column := range columns {
		rest := without(basis, column)
		if size := floats.Norm(rest, 2); size > dependent*floats.Norm(column, 2) {
			floats.Scale(1/size, rest)
			basis = append(basis, rest)
		}
	}
	return basis
}

// without returns x less its part in the span of an orthonormal basis.
func without(basis [][]float64, x []float64) []float64 {
	x = slices.Clone(x)
	for _, b := range basis {
		floats.AddScaled(x, -floats.Dot(b, x), b)
	}
	return x
}

// windowResiduals returns the share of a target's squares, beyond the basis, that each window of lags leaves.
func windowResiduals(basis, lags [][]float64, target []float64) []float64 {
	const rounding = 1e-10
	target = without(basis, target)
	total, projections := floats.Dot(target, target), linalg.Zeros(len(lags), len(basis))
	products, cross := linalg.Zeros(len(lags), inputWindow), make([]float64, len(lags))
	parallel.For(len(lags), func(d int) {
		for b, column := range basis {
			projections[d][b] = floats.Dot(lags[d], column)
		}
	})
	parallel.For(len(lags), func(d int) {
		lag := lags[d]
		for back := 0; back < inputWindow && back <= d; back++ {
			products[d][back] = floats.Dot(lag, lags[d-back]) - floats.Dot(projections[d], projections[d-back])
		}
		products[d][0] += rounding * float64(len(target))
		cross[d] = floats.Dot(lag, target)
	})
	left, gram := make([]float64, len(lags)-inputWindow+1), mat.NewSymDense(inputWindow+1, nil)
	for d := range left {
		for a := range inputWindow {
			gram.SetSym(a, inputWindow, cross[d+a])
			for b := 0; b <= a; b++ {
				gram.SetSym(a, b, products[d+a][a-b])
			}
		}
		explained := floats.Dot(linalg.Regress(gram, inputWindow, inputWindow), cross[d:][:inputWindow])
		left[d] = max(1-explained/max(total, rounding), rounding)
	}
	return left
}

// onset returns the lag before the first at which input i has a real effect. A state needs that one sample.
func (s *delaySearch) onset(i int) int {
	const share = 0.2 // of the largest coefficient
	first, last := max(0, s.delays[i]-1), s.delays[i]+inputWindow-1
	effects := make([]float64, last-first+1)
	for _, y := range s.Y {
		coefficients, _ := linalg.LeastSquares(append(series.Lags(s.U[i], first, last, s.start), s.others(y, i)...),
			y[s.start:], nil)
		floats.Add(effects, series.Abs(coefficients[:len(effects)]))
	}
	return max(0, first+slices.IndexFunc(effects, func(v float64) bool { return v >= share*floats.Max(effects) })-1)
}
