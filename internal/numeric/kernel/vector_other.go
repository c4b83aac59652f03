//go:build !amd64 || purego

package kernel

const hasVector, hasWide = false, false

func pack(*float64, []float64, float64, int, int) { panic("kernel: no vector code in this build") }

func tile(*float64, int, *float64, *float64, int, int) {
	panic("kernel: no vector code in this build")
}

var wideTile = tile

func combine(dst, c, src []float64, at []int) { combineGo(dst, c, src, at) }

func chain(dst, c, src []float64, at []int, a, b []float64) { chainGo(dst, c, src, at, a, b) }
