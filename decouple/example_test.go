package decouple_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim"
)

func ExampleModel() {
	ctx := context.Background()
	data, err := datasets.Generate(ctx, datasets.Duffing, datasets.GenerateOptions{Samples: 4000, Noise: 1})
	if err != nil {
		log.Fatal(err)
	}
	full, err := narx.Fit(ctx, data, narx.Options{OutputLags: []int{1, 2}, InputLags: []int{0, 1, 2}, Terms: narx.AllTerms})
	if err != nil {
		log.Fatal(err)
	}
	small, err := decouple.Model(ctx, full.Model, data, decouple.Options{Branches: 1, Degree: 3})
	if err != nil {
		log.Fatal(err)
	}
	scores, err := sim.Compare(ctx, data, sim.Options{}, full.Model, small.Model)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range scores {
		fmt.Printf("%d parameters, fit %.0f%%\n", s.Parameters, s.Data[0].Fit)
	}
	// Output:
	// 56 parameters, fit 99%
	// 12 parameters, fit 99%
}

// A network of eight tanh neurons, whose weights point in nearly two directions,
// becomes two spline branches. No Jacobian is needed.
func ExampleFunction() {
	neurons := [][5]float64{ // three input weights, the bias, the output weight
		{1.0, 0.5, -0.3, 0.2, 0.9}, {2.1, 1.0, -0.6, -1.0, -0.5}, {0.5, 0.26, -0.15, 0.5, 0.7}, {-1.5, -0.74, 0.47, 1.2, 0.4},
		{-0.2, 1.0, 0.8, 0.0, 0.8}, {-0.4, 2.0, 1.63, 1.1, -0.6}, {0.1, -0.5, -0.41, 0.4, 0.5}, {-0.31, 1.5, 1.2, -0.9, 0.3},
	}
	network := decouple.Func{Inputs: 3, Outputs: 1, Eval: func(q, p []float64) {
		q[0] = 0
		for _, n := range neurons {
			q[0] += n[4] * math.Tanh(n[0]*p[0]+n[1]*p[1]+n[2]*p[2]+n[3])
		}
	}}
	res, err := decouple.Function(context.Background(), network, decouple.Options{
		Domain: []model.Range{{Lo: -1, Hi: 1}}, Basis: model.BasisSpline, MaxError: 3,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d neurons became %d branches\n", len(neurons), res.Branches)
	// Output: 8 neurons became 2 branches
}
