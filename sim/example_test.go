package sim_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model/convert"
	"github.com/fcpd-go/fcpd/sim"
)

func ExampleCompare() {
	typed, err := convert.ImportFrom(strings.NewReader("y(k) = 0.5*y(k-1) + u(k)"), "typed", convert.ImportOptions{})
	if err != nil {
		log.Fatal(err)
	}
	data, err := datasets.ReadFrom(strings.NewReader("u,y\n0,8\n0,5\n0,1\n"), "rig.csv", datasets.Options{Inputs: []string{"u"}, Outputs: []string{"y"}})
	if err != nil {
		log.Fatal(err)
	}
	scores, err := sim.Compare(context.Background(), data, sim.Options{Warmup: new(1)}, typed.Model)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(scores[0].Simulation.Runs[0].Y[0], scores[0].Data[0].RMSE, scores[0].Data[0].Fit)
	// Output: [8 4 2] 1 50%
}

func ExampleStepper() {
	typed, err := convert.ImportFrom(strings.NewReader("y(k) = 0.5*y(k-1) + u(k)"), "typed", convert.ImportOptions{})
	if err != nil {
		log.Fatal(err)
	}
	stepper, err := sim.NewStepper(typed.Model)
	if err != nil {
		log.Fatal(err)
	}
	u, y := []float64{1}, []float64{0}
	for range 3 {
		if err := stepper.Step(y, u); err != nil {
			log.Fatal(err)
		}
		fmt.Println(y[0])
	}
	// Output:
	// 1
	// 1.5
	// 1.75
}
