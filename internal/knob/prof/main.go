package main

import (
	"context"
	"fmt"
	"os"
	"runtime/pprof"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/cli"
	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/knob"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

func main() {
	f, _ := os.Create("/tmp/cpu.prof")
	pprof.StartCPUProfile(f)
	var tests []string
	var w *int
	var o datasets.Options
	for i, a := range os.Args {
		switch a {
		case "--test":
			tests = append(tests, os.Args[i+1])
		case "--warmup":
			n, _ := strconv.Atoi(os.Args[i+1])
			w = &n
		case "-u":
			o.Inputs = strings.Split(os.Args[i+1], ",")
		case "-y":
			o.Outputs = strings.Split(os.Args[i+1], ",")
		}
	}
	knob.Note = func(m any) string {
		e := 0.0
		for _, t := range tests {
			d, err := datasets.Read(t, o)
			if err != nil {
				return ""
			}
			s, err := sim.Compare(context.Background(), d, sim.Options{Warmup: w}, m.(*model.Model))
			if err != nil || s[0].Data == nil {
				return "   TEST div"
			}
			for _, x := range s[0].Data {
				e += float64(100-x.Fit) / float64(len(s[0].Data)*len(tests))
			}
		}
		return fmt.Sprintf("   TEST %.3g", e)
	}
	cli.Run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	pprof.StopCPUProfile()
}
