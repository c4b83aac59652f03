package testplant

import (
	"context"
	"math"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/equation"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Typed returns the model of some equations, and panics if they are none.
func Typed(text string) *model.Model {
	m, err := equation.Read(text)
	if err != nil {
		panic(err)
	}
	return m
}

// Error returns the simulation error of a model's worst output, in percent of
// that output's standard deviation. It is +Inf if the simulation fails.
func Error(m *model.Model, data *datasets.Data) float64 {
	scores, err := sim.Compare(context.Background(), data, sim.Options{}, m)
	if err != nil || scores[0].Data == nil {
		return math.Inf(1)
	}
	var worst float64
	for _, output := range scores[0].Data {
		worst = max(worst, float64(100-output.Fit))
	}
	return worst
}
