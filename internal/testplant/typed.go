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

// Toy is the paper's toy problem, which has three cubic branches.
const Toy = `
z1 = p1 + 2*p2; z2 = 3*p1 + p2; z3 = 0.5*p1 + 3*p2
g1 = z1^3 + 0.5*z1^2; g2 = 2*z2^3 + z2^2; g3 = z3^3 + 3*z3^2
q1 = 3*g1 + 0.5*g2 - g3
q2 = g1 + 2*g2 + 3*g3`
