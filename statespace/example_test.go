package statespace_test

import (
	"context"
	"fmt"
	"log"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/statespace"
)

func ExampleFit() {
	ctx := context.Background()
	data, err := datasets.Generate(ctx, datasets.Duffing, datasets.GenerateOptions{Samples: 3000, Noise: 1})
	if err != nil {
		log.Fatal(err)
	}
	res, err := statespace.Fit(ctx, data, statespace.Options{States: 2, Degree: 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d parameters, held-out error %.0f%%\n", res.Model.Parameters(), res.HeldOutError)
	// Output: 44 parameters, held-out error 1%
}
