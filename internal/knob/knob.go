package knob

import (
	"os"
	"strconv"
)

func F(name string, v float64) float64 {
	if x, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return x
	}
	return v
}
func I(name string, v int) int { return int(F(name, float64(v))) }

var Note = func(m any) string { return "" }
