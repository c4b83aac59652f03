package model_test

import (
	"fmt"
	"log"

	"github.com/fcpd-go/fcpd/model"
)

func Example() {
	m := &model.Model{
		Kind: model.NARX, Inputs: []string{"force"}, Outputs: []string{"position"},
		Regressors: []model.Regressor{{Signal: "position", Lag: 1}, {Signal: "force", Lag: 0}},
		Function:   &model.Polynomial{Exponents: [][]int{{1, 0}, {0, 1}, {3, 0}}, Coefficients: [][]float64{{0.9, 0.4, -1.5}}},
	}
	if err := m.Validate(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Equations(0)[0])
	fmt.Println(m.Parameters(), m.Poles(), m.Bounded())
	// Output:
	// position(k) = 0.9*position(k-1) + 0.4*force(k) - 1.5*position(k-1)^3
	// 3 [(0.9+0i)] false
}
