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
	fmt.Printf("%d branch, held-out error %.0f%%\n", res.Decoupled.Branches, res.HeldOutError)
	// Output: 1 branch, held-out error 1%
}
