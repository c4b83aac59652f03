// Command run prints the table of a suite of records. bench/suite builds and calls it.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fcpd-go/fcpd/internal/suite"
)

func main() {
	program := flag.String("program", "fcpd", "the build to measure")
	dir := flag.String("dir", filepath.Join(os.Getenv("FCPD_DATA"), "../records"), "the folder with index.json")
	names := flag.String("records", "", "names between commas (default all)")
	unscored := flag.String("unscored", "steel_frame,steel_frame_2x2,mirror_300mV",
		"records that are listed, but left out of the scores")
	seeds := flag.String("seeds", "0", "seeds between commas")
	limit := flag.Duration("cap", 10*time.Minute, "the time that one run may take")
	flag.Parse()
	log.SetFlags(0)

	records, err := suite.Load(*dir, split(*names)...)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%-20s %4s %8s %8s %8s %8s %8s %10s %7s %7s  %s\n",
		"record", "seed", "error", "held out", "linear", "others", "best", "parameters", "seconds", "cpu", "findings")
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
			if !slices.Contains(split(*unscored), r.Name) {
				outcomes = append(outcomes, o)
			}
			cpu += o.CPU
		}
	}
	score, runs := suite.Score(outcomes, suite.Best)
	fmt.Printf("error over best: %.3f in %d runs\n", score, runs)
	score, runs = suite.Score(outcomes, suite.Others)
	fmt.Printf("error over others: %.3f in %d runs\n", score, runs)
	fmt.Printf("processor time: %.0f s\n", cpu.Seconds())
}

func split(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

func printRow(o suite.Outcome) {
	if o.Failure != nil {
		fmt.Printf("%-20s %4d %v\n", o.Name, o.Seed, o.Failure)
		return
	}
	fmt.Printf("%-20s %4d %8.3g %8.3g %8.3g %8s %8s %10d %7.1f %7.1f  %s\n",
		o.Name, o.Seed, o.Error, o.Printed, o.Linear, orDash(o.Others), orDash(o.Best), o.Parameters,
		o.Time.Seconds(), o.CPU.Seconds(), strings.Join(o.Findings, ","))
}

func orDash(err float64) string {
	if err == 0 {
		return "-"
	}
	return fmt.Sprintf("%.3g", err)
}
