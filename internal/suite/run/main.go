// Command run prints the table of a suite of records. bench/suite builds and calls it.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/fcpd-go/fcpd/internal/suite"
)

func main() {
	program := flag.String("program", "fcpd", "the build to measure")
	dir := flag.String("dir", filepath.Join(os.Getenv("FCPD_DATA"), "../records"), "the folder with index.json")
	names := flag.String("records", "", "names between commas (default all)")
	seeds := flag.String("seeds", "0", "seeds between commas")
	limit := flag.Duration("cap", 4*time.Minute, "the time that one run may take")
	flag.Parse()
	log.SetFlags(0)

	records, err := suite.Load(*dir, split(*names)...)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%-20s %4s %8s %6s %8s %8s %8s %10s %10s %7s %7s  %s\n",
		"record", "seed", "error", "ratio", "printed", "linear", "n4sid", "sysidentpy", "parameters", "seconds", "cpu",
		"findings")
	var outcomes []suite.Outcome
	var cpu time.Duration
	for _, r := range records {
		for _, text := range split(*seeds) {
			seed, err := strconv.Atoi(text)
			if err != nil {
				log.Fatalf("the seed %q is not a whole number", text)
			}
			o := suite.Run(context.Background(), *program, r, seed, *limit)
			printRow(o)
			outcomes = append(outcomes, o)
			cpu += o.CPU
		}
	}
	fmt.Printf("score %.3f over %d runs, in %.0f s of processor time\n", suite.Score(outcomes), len(outcomes),
		cpu.Seconds())
}

func split(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

func printRow(o suite.Outcome) {
	if o.Failure != nil {
		fmt.Printf("%-20s %4d %v\n", o.Name, o.Seed, o.Failure)
		return
	}
	fmt.Printf("%-20s %4d %8.3g %6.2f %8.3g %8.3g %8s %10s %10d %7.1f %7.1f  %s\n", o.Name, o.Seed, o.Error, o.Ratio(),
		o.Printed, o.Linear,
		peer(o.N4SID), peer(o.SysIdentPy), o.Parameters, o.Time.Seconds(), o.CPU.Seconds(), strings.Join(o.Findings,
			","))
}

func peer(err float64) string {
	if err == 0 {
		return "-"
	}
	return fmt.Sprintf("%.3g", err)
}
