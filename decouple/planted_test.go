package decouple

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

func plant(m, n, r, degree int, seed uint64) *model.Decoupled {
	rng := rand.New(rand.NewPCG(seed, 99))
	f := &model.Decoupled{}
	for range n {
		f.W = append(f.W, gaussian(r, rng))
	}
	for range m {
		f.V = append(f.V, gaussian(r, rng))
	}
	for range r {
		f.Branches = append(f.Branches, model.Branch{Basis: model.BasisPolynomial, Coefficients: gaussian(degree+1, rng)})
	}
	return f
}

func TestX(t *testing.T) {
	for _, name := range []string{"toy", "two_branches", "four_branches"} {
		m, err := model.Load("/work/shared/problems/" + name + ".json")
		require.NoError(t, err)
		for _, refine := range []sim.Refine{"none", ""} {
			var errs []float64
			t0 := time.Now()
			for seed := range uint64(30) {
				res, err := Model(t.Context(), m, nil, Options{Branches: map[string]int{"toy": 3, "two_branches": 2, "four_branches": 4}[name], Points: 100, Seed: seed, Refine: refine, Domain: []model.Range{{Lo: -1.5, Hi: 1.5}}})
				require.NoError(t, err)
				errs = append(errs, float64(res.HeldOutError))
			}
			slices.Sort(errs)
			fmt.Printf("%s %s %v %.2g\n", name, refine, time.Since(t0)/30, errs)
		}
	}
}

func TestY(t *testing.T) {
	for _, c := range [][4]int{{3, 3, 4, 3}, {5, 1, 3, 3}, {5, 3, 6, 4}, {3, 1, 4, 5}, {8, 4, 8, 3}, {20, 10, 15, 3}} {
		t0 := time.Now()
		n := uint64(10)
		if c[0] == 20 {
			n = 1
		}
		for seed := range n {
			f := plant(c[0], c[1], c[2], c[3], seed)
			res, err := Function(t.Context(), Func{c[0], c[1], f.Eval, f.Jacobian}, Options{Domain: []model.Range{{Lo: -1, Hi: 1}}})
			require.NoError(t, err)
			if res.Branches != c[2] || res.HeldOutError > 1e-6 || res.Degree != c[3] {
				fmt.Println("  miss", seed, res.Scan)
			}
		}
		fmt.Println(c, time.Since(t0)/time.Duration(n))
	}
}
