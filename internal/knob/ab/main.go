package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/suite"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/sim"
)

func main() {
	ctx := context.Background()
	t0 := time.Now()
	recs, _ := suite.Load("/work/shared/records", "actuator", "drive_prbs", "robot_arm", "glass_furnace", "industrial_dryer", "tclab_steps")
	type job struct {
		name   string
		tr, te *datasets.Data
		w      *int
		best   float64
		seed   uint64
	}
	var jobs []job
	for _, r := range recs {
		o := datasets.Options{Inputs: r.Inputs, Outputs: r.Outputs}
		d := "/work/shared/records/" + r.Name + "/"
		tr, _ := datasets.Read(d+r.Train[0], o)
		te, _ := datasets.Read(d+r.Test[0], o)
		for s := range 2 {
			if s == 1 && (r.Name == "glass_furnace" || r.Name == "industrial_dryer" || r.Name == "tclab_steps") {
				continue
			}
			jobs = append(jobs, job{r.Name, tr, te, &r.Warmup, r.Best, uint64(s)})
		}
	}
	ct := "/work/shared/data/cascaded_tanks/dataBenchmark.csv"
	tr, _ := datasets.Read(ct, datasets.Options{Inputs: []string{"uEst"}, Outputs: []string{"yEst"}})
	te, _ := datasets.Read(ct, datasets.Options{Inputs: []string{"uVal"}, Outputs: []string{"yVal"}})
	for s := range 3 {
		jobs = append(jobs, job{"ct", tr, te, nil, 12.5, uint64(s)})
	}
	n := len(jobs)
	for s := range 20 {
		tr, te, _ := testplant.Short(uint64(100 + s))
		jobs = append(jobs, job{"g", tr, te, nil, 0, 0})
	}
	out := parallel.Map(len(jobs), func(i int) [2]float64 {
		j := jobs[i]
		res, err := reduce.Run(ctx, j.tr, reduce.Options{Warmup: j.w, Seed: j.seed})
		if err != nil {
			panic(err)
		}
		sc, _ := sim.Compare(ctx, j.te, sim.Options{Warmup: j.w}, res.Model, res.Linear.Model)
		var e [2]float64
		for m := range 2 {
			if sc[m].Data == nil {
				e[m] = 1000
			}
			for _, x := range sc[m].Data {
				e[m] += float64(100-x.Fit) / float64(len(sc[m].Data))
			}
		}
		if j.best > 0 {
			e[1] = j.best
		}
		return [2]float64{e[0] / e[1], float64(res.Model.Parameters())}
	})
	var a, b, worst, p float64
	txt := ""
	for i, o := range out {
		p += math.Log(o[1])
		if i < n {
			a += math.Log(o[0])
			txt += fmt.Sprintf(" %.2f", o[0])
		} else {
			b += math.Log(o[0])
			worst = max(worst, o[0])
		}
	}
	fmt.Printf("%-12s rec %.3f gen %.3f worst %.2f par %.1f %3.0fs |%s\n", os.Args[1], math.Exp(a/float64(n)), math.Exp(b/20), worst, math.Exp(p/float64(len(out))), time.Since(t0).Seconds(), txt)
}
