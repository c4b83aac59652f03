package tune

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

const (
	// noEffect is the eigenvalue of the scaled equations, relative to the largest, below which a direction
	// has no effect.
	noEffect = 1e-13
	// The filter that describes the errors' colour has an order for so many rows, up to a most.
	rowsEachOrder, mostColour = 50, 20
)

// Scatter returns the free parameters of a candidate, and a row for each such that the inner products
// of the rows are their covariance. It is nil if nothing can be moved.
//
// The covariance is H⁺·Jᵀ·Σ·J·H⁺ with H = JᵀJ, and with Σ from an autoregression of the errors.
// The pseudo-inverse leaves out the moves that change no output: the scales of V and W, and the basis of the states.
func Scatter(ctx context.Context, r *criterion.Record, c Candidate) ([]form.Parameter, [][]float64) {
	p := newProblem(ctx, r, c, r.Trend != nil)
	if p == nil || len(p.free) == 0 {
		return nil, nil
	}
	// Many initial states are each well known beside the parameters, and would only fill the matrix.
	size := len(p.cells)
	if size-p.assembler.firstState(0) > denseStates {
		size = p.assembler.firstState(0)
	}
	plain, coloured := p.scores(size)
	scale := make([]float64, size)
	for i := range scale {
		scale[i] = 1 / math.Sqrt(cmp.Or(plain.At(i, i), math.Inf(1)))
	}
	scaling, rank := mat.NewDiagDense(size, scale), 0
	whiten := linalg.MapEigenvalues(linalg.Product(scaling, plain, scaling), func(v, largest float64) float64 {
		if v <= noEffect*largest {
			return 0
		}
		return 1 / math.Sqrt(v)
	})
	if whiten == nil || ctx.Err() != nil {
		return nil, nil
	}
	for _, direction := range linalg.Rows(whiten.T()) {
		if floats.Norm(direction, 1) > 0 {
			rank++
		}
	}
	whiten = linalg.Product(scaling, whiten)
	count := r.Count(c.Model.MaxLag())
	inflation := count / max(count-float64(rank), 1) // a fit absorbs that much of the noise
	colour := linalg.MapEigenvalues(linalg.Product(whiten.T(), coloured, whiten), func(v, _ float64) float64 {
		return math.Sqrt(inflation * max(v, 0))
	})
	if colour == nil {
		return nil, nil
	}
	all := linalg.Rows(linalg.Product(whiten, colour))
	rows := make([][]float64, len(p.free))
	for i, parameter := range p.free {
		rows[i] = all[p.numbers[parameter.Name]]
	}
	return p.free, rows
}

// scores returns JᵀJ and Jᵀ·Σ·J over the first unknowns.
func (p *problem) scores(size int) (plain, coloured *mat.SymDense) {
	r, a := p.record, p.assembler
	w, padded := a.worker(0), kernel.Pad(size)
	colours, mixing := p.colour(padded)
	plainGram, colouredGram := kernel.NewGram(size), kernel.NewGram(size)
	row, mixed := make([]float64, padded), make([]float64, padded)
	filtered := make([][]float64, len(colours))
	w.Reload()
	for e, run := range p.current.runs {
		w.Restart()
		a.restart(e, run.Start)
		for k := run.Start; k < r.Spans[e].End && (k%checkInterval != 0 || p.ctx.Err() == nil); k++ {
			w.Step(run.Trajectory, k)
			for j := range colours {
				p.spread(row[:size], w, criterion.Sample{Experiment: e, Output: j, Index: k})
				plainGram.Add(row, 1)
				filtered[j] = colours[j].apply(row)
			}
			for _, weights := range mixing {
				clear(mixed)
				for j, weight := range weights {
					floats.AddScaled(mixed, weight, filtered[j])
				}
				colouredGram.Add(mixed, 1)
			}
		}
	}
	return plainGram.Sum(), colouredGram.Sum()
}

// spread sets dst to the weighted sensitivities of a sample, in the order of the unknowns.
func (p *problem) spread(dst []float64, w *worker, s criterion.Sample) {
	a, row := p.assembler, w.Row(s.Output)
	shared := len(a.layout.Shared)
	if fitsTrend(a.layout) {
		row[a.layout.Width(s.Output)-2] = p.record.Time(s.Experiment, s.Index)
	}
	if w.filters != nil {
		row = w.filters[s.Output].apply(row)
	}
	clear(dst)
	if s.Index < p.current.runs[s.Experiment].Start+p.record.Order() {
		return // the noise filter has yet to fill
	}
	copy(dst, row[:shared])
	copy(dst[a.ownFirst[s.Output]:a.ownFirst[s.Output+1]], row[shared+a.layout.Memory:])
	if first := a.firstInitial(s.Experiment); first < len(dst) {
		for i, carry := range a.carry {
			floats.AddScaled(dst[first:][:a.initials], row[shared+i], carry[shared:])
		}
	}
	floats.Scale(p.record.Weight(s.Experiment, s.Output, s.Index), dst)
}

// colour describes the weighted errors as white noise that is mixed among the outputs and then filtered.
func (p *problem) colour(width int) (filters []*colourFilter, mixing [][]float64) {
	r, runs := p.record, p.current.runs
	order := min(r.Rows()/rowsEachOrder, mostColour)
	if r.Noise != nil {
		order = 0 // the criterion has whitened them
	}
	errs := r.Errors(runs)
	for j, taps := range r.FitNoise(runs, order) {
		counted := float64(floats.Count(func(e float64) bool { return e != 0 }, errs[j]))
		floats.Scale(1/math.Sqrt(max(counted, 1)*newColourFilter(taps, 1).power(r.Rows())), errs[j])
		filters = append(filters, newColourFilter(taps, width))
	}
	root := linalg.MapEigenvalues(linalg.Dense(linalg.Inner(errs)), func(v, _ float64) float64 {
		return math.Sqrt(max(v, 0))
	})
	if root == nil {
		return filters, nil
	}
	return filters, linalg.Rows(root.T())
}

// colourFilter passes rows through an autoregression.
type colourFilter struct {
	taps []float64
	past [][]float64 // the newest first, and one spare
}

func newColourFilter(taps []float64, width int) *colourFilter {
	return &colourFilter{taps, linalg.Zeros(len(taps)+1, width)}
}

func (f *colourFilter) apply(row []float64) []float64 {
	next := f.past[len(f.taps)]
	copy(next, row)
	for lag, tap := range f.taps {
		floats.AddScaled(next, tap, f.past[lag])
	}
	copy(f.past[1:], f.past)
	f.past[0] = next
	return next
}

// power returns the variance that a filter of width 1 makes of unit noise.
func (f *colourFilter) power(samples int) (sum float64) {
	const gone = 1e-100 // before the response turns subnormal, and slow
	impulse := []float64{1}
	for range samples {
		v := f.apply(impulse)[0]
		if v != 0 && math.Abs(v) < gone {
			break
		}
		sum += v * v
		impulse[0] = 0
	}
	return sum
}
