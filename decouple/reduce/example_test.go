package reduce_test

import (
	"context"
	"fmt"
	"log"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/model"
)

func ExampleRun() {
	ctx := context.Background()
	data, err := datasets.Generate(ctx, datasets.Duffing, datasets.GenerateOptions{Samples: 4096, Noise: 1})
	if err != nil {
		log.Fatal(err)
	}
	res, err := reduce.Run(ctx, data, reduce.Options{Kind: model.NARX})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("held-out error %.0f%%, linear: %t\n", res.HeldOutError, res.Decoupled == nil)
	// Output: held-out error 1%, linear: false
}
