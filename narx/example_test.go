package narx_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/narx"
)

func ExampleFit() {
	u, y, rng := make([]float64, 500), make([]float64, 500), rand.New(rand.NewPCG(1, 1))
	for k := 1; k < len(u); k++ {
		u[k] = rng.Float64() - 0.5
		y[k] = 0.9*y[k-1] + u[k] - 0.2*y[k-1]*y[k-1]*y[k-1]
	}
	data := &datasets.Data{Inputs: []string{"u"}, Outputs: []string{"y"},
		Experiments: []datasets.Experiment{{U: [][]float64{u}, Y: [][]float64{y}}}}

	res, err := narx.Fit(context.Background(), data, narx.Options{Degree: 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.Equations(6)[0])
	// Output: y(k) = 0.9*y(k-1) + u(k) - 0.2*y(k-1)^3
}
