package report_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/narx"
	"github.com/fcpd-go/fcpd/sim/report"
)

func Example() {
	ctx := context.Background()
	data, err := datasets.Generate(ctx, datasets.Duffing, datasets.GenerateOptions{Samples: 1000})
	if err != nil {
		log.Fatal(err)
	}
	linear, err := narx.Fit(ctx, data, narx.Options{Degree: 1, Terms: narx.AllTerms})
	if err != nil {
		log.Fatal(err)
	}
	r, err := report.New(ctx, data, report.Options{Title: "Duffing"}, report.Entry{Name: "linear", Model: linear.Model})
	if err != nil {
		log.Fatal(err)
	}
	var page strings.Builder // or r.Save("report.html")
	if err := r.Write(&page); err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Scores[0].Parameters, "parameters,", strings.Count(page.String(), "<svg"), "plots")
	// Output: 8 parameters, 10 plots
}
