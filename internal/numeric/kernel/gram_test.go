package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/fcpd-go/fcpd/internal/testenv"
)

// Dsyrk gets its rows in the blocks that suit it best.
func BenchmarkGramAgainstDsyrk(b *testing.B) {
	const rows, n = 8192, 100
	x, g := random(rand.New(rand.NewPCG(1, 1)), rows*n), NewGram(n)
	for b.Loop() {
		own := testenv.Seconds(20, func() {
			for row := range slices.Chunk(x, n) {
				g.Add(row, 1)
			}
		})
		var gonum []float64
		for _, block := range []int{32, 256, rows} {
			gonum = append(gonum, testenv.Seconds(5, func() {
				for part := range slices.Chunk(x, block*n) {
					blas64.Syrk(blas.Trans, 1, blas64.General{Rows: block, Cols: n, Stride: n, Data: part}, 1, g.raw())
				}
			}))
		}
		b.ReportMetric(slices.Min(gonum)/own, "times-as-fast")
		b.ReportMetric(rows*n*(n+1)/own/1e9, "GFLOP/s")
	}
}

func BenchmarkWideGram(b *testing.B) {
	if !hasWide {
		b.Skip("this build or processor has no AVX-512")
	}
	const n = 400
	row := random(rand.New(rand.NewPCG(1, 1)), n)
	seconds := func(g *Gram) float64 {
		return testenv.Seconds(10, func() {
			for range 4096 {
				g.Add(row, 1)
			}
		})
	}
	for b.Loop() {
		b.ReportMetric(seconds(newGram(n, lanes))/seconds(newGram(n, 2*lanes)), "times-AVX2")
	}
}
