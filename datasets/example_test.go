package datasets_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
)

func ExampleReadFrom() {
	file := strings.NewReader(`Run 7
Time;Force;Position
ms;N;mm
0;1,5;0,25
10;2,5;0,75
20;0,5;1,25
`)
	data, err := datasets.ReadFrom(file, "rig.csv", datasets.Options{Inputs: []string{"force"}, Outputs: []string{"position"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.SampleTime, data.Experiments[0].Y[0], data.OutputUnits[0])
	// Output: 0.01 [0.25 0.75 1.25] mm
}
