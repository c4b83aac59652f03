package tune

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// checkInterval is the number of samples between two looks at the context.
const checkInterval = 256

const floatBytes = 8

// worker sums the outputs' rows of sensitivities over a stretch. Their last columns are the time,
// if a trend is fitted, and the residual.
type worker struct {
	*simulator.Sensitivity
	record *criterion.Record
	layout simulator.Layout
	// grams has a matrix for each output, or one for all if none has columns of its own.
	grams   *kernel.Grams
	filters []rowFilter
}

// fitsTrend reports whether the rows have a column for the time, beside that of the residual.
func fitsTrend(l simulator.Layout) bool { return l.Spare > 1 }

func newWorker(r *criterion.Record, m *model.Model, l simulator.Layout) *worker {
	w := &worker{Sensitivity: simulator.NewSensitivity(m, l), record: r, layout: l}
	apart := fitsTrend(l) || len(slices.Concat(l.Own...)) > 0
	var widths []int
	for j := range l.Own {
		width := l.Width(j)
		if j == 0 || apart {
			widths = append(widths, width)
		}
		if r.Noise != nil {
			w.filters = append(w.filters, newRowFilter(r.Noise[j], width))
		}
	}
	w.grams = kernel.NewGrams(len(l.Shared)+l.Memory, widths...)
	return w
}

// gramBytes estimates the memory of a worker's Gram matrices: the widest, and each output's own columns.
func gramBytes(l simulator.Layout) int {
	var widest, own int
	for j := range l.Own {
		widest = max(widest, l.Width(j))
		own += len(l.Own[j])
	}
	return widest * (widest + own) * floatBytes
}

func (w *worker) run(ctx context.Context, run criterion.Run, s stretch) {
	w.grams.Reset()
	w.Restart()
	r, e := w.record, s.Experiment
	scored := s.From + r.Order()
	hasTrend := fitsTrend(w.layout)
	for k := s.From; k < s.To && (k%checkInterval != 0 || ctx.Err() == nil); k++ {
		w.Step(run.Trajectory, k)
		for j := range w.layout.Own {
			row, last := w.Row(j), w.layout.Width(j)-1
			row[last] = r.Residual(run, j, k)
			if hasTrend {
				row[last-1] = r.Time(e, k)
			}
			if w.filters != nil {
				row = w.filters[j].apply(row)
			}
			if s.rows != nil {
				padded := kernel.Pad(last + 1)
				copy(s.rows[j][(k-s.From)*padded:][:padded], row)
			}
			if k < scored {
				continue
			}
			if weight := r.Weight(e, j, k); weight != 0 {
				w.grams.Add(min(j, w.grams.Len()-1), row, weight)
			}
		}
	}
	w.grams.Flush()
}

// rowFilter passes rows through the noise filter.
type rowFilter struct {
	taps     []float64
	past     []float64
	at       []int // of the rows in past, the newest first
	filtered []float64
}

func newRowFilter(noise []float64, width int) rowFilter {
	f := rowFilter{taps: []float64{1}, at: []int{0}, filtered: kernel.Scratch(kernel.Pad(width))}
	for lag, a := range noise {
		f.taps, f.at = append(f.taps, -a), append(f.at, (lag+1)*len(f.filtered))
	}
	f.past = kernel.Scratch(len(f.taps) * len(f.filtered))
	return f
}

func (f *rowFilter) apply(row []float64) []float64 {
	oldest := f.at[len(f.at)-1]
	copy(f.at[1:], f.at)
	f.at[0] = oldest
	copy(f.past[oldest:][:len(f.filtered)], row)
	kernel.Combine(f.filtered, f.taps, f.past, f.at)
	return f.filtered
}
