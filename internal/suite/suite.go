// Package suite measures a build of fcpd on a folder of records, as a user would run it.
//
// The folder holds a folder of files for each record, and index.json, a list of [Record].
package suite

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Record is an entry of index.json. Errors are in percent, and zero where there is none.
type Record struct {
	Name            string
	Inputs, Outputs []string
	Train, Test     []string
	Warmup          int
	// Best is the least error that any method has reached, fcpd included: a mark for its developers.
	Best float64
	// Others is the least error of other tools and of publications: what users may compare with.
	Others float64

	dir string
}

// Load returns the named records of a folder, or all of them.
func Load(dir string, names ...string) ([]Record, error) {
	index := filepath.Join(dir, "index.json")
	text, err := os.ReadFile(index)
	if err != nil {
		return nil, err
	}
	var records []Record
	if err := json.Unmarshal(text, &records); err != nil {
		return nil, fmt.Errorf("%s: %w", index, err)
	}
	for i := range records {
		records[i].dir = filepath.Join(dir, records[i].Name)
	}
	if len(names) == 0 {
		return records, nil
	}
	var picked []Record
	for _, name := range names {
		i := slices.IndexFunc(records, func(r Record) bool { return r.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("%s has no record %q", index, name)
		}
		picked = append(picked, records[i])
	}
	return picked, nil
}

// Outcome is what one run of reduce gave.
type Outcome struct {
	Record
	Seed int
	// Error is 100 − fit of a free run, averaged over the outputs and the test files, and Linear
	// that of the linear model. Both are +Inf after a divergence or a Failure.
	Error, Linear float64
	// Printed is the held-out error that reduce reported.
	Printed    float64
	Parameters int
	Findings   []string
	Time, CPU  time.Duration
	Failure    error
}

// A Mark picks the error that a record's outcome is compared with.
type Mark func(Record) float64

// Best is the mark of the suite's score.
func Best(r Record) float64 { return r.Best }

// Others is the mark of a claim in the manual.
func Others(r Record) float64 { return r.Others }

// Score returns the geometric mean of the errors over their marks, and the number of outcomes that have a mark.
func Score(outcomes []Outcome, mark Mark) (score float64, count int) {
	var logs float64
	for _, o := range outcomes {
		if mark(o.Record) > 0 {
			logs += math.Log(o.Error / mark(o.Record))
			count++
		}
	}
	return math.Exp(logs / float64(count)), count
}

// Run reduces a record with the program, which gets the time in limit, and scores the result on the test files.
func Run(ctx context.Context, program string, r Record, seed int, limit time.Duration) Outcome {
	o := Outcome{Record: r, Seed: seed, Error: math.Inf(1), Linear: math.Inf(1)}
	out, err := os.MkdirTemp("", "fcpd-suite")
	if err == nil {
		defer os.RemoveAll(out)
		err = o.reduce(ctx, program, out, limit)
	}
	if err == nil {
		err = o.score(ctx, program, out)
	}
	o.Failure = err
	return o
}

func (o *Outcome) reduce(ctx context.Context, program, out string, limit time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	args := append(o.flags(o.Train...), "--seed", strconv.Itoa(o.Seed), "--dir", out)
	var result struct {
		HeldOutError float64
		Parameters   int
		Findings     []struct{ Kind string }
	}
	start := time.Now()
	cpu, err := command(ctx, &result, program, "reduce", args...)
	o.Time, o.CPU = time.Since(start), cpu
	if ctx.Err() != nil {
		return fmt.Errorf("not done in %v", limit)
	}
	o.Printed, o.Parameters = result.HeldOutError, result.Parameters
	for _, f := range result.Findings {
		o.Findings = append(o.Findings, f.Kind)
	}
	return err
}

func (o *Outcome) score(ctx context.Context, program, out string) error {
	models := []string{filepath.Join(out, "decoupled.json"), filepath.Join(out, "linear.json")}
	means := make([]float64, len(models))
	for _, file := range o.Test {
		var result struct {
			Models []struct{ Data []struct{ Fit float64 } }
		}
		if _, err := command(ctx, &result, program, "compare", append(o.flags(file), models...)...); err != nil {
			return err
		}
		for i, m := range result.Models {
			if m.Data == nil {
				means[i] = math.Inf(1)
			}
			for _, output := range m.Data {
				means[i] += (100 - output.Fit) / float64(len(m.Data)*len(o.Test))
			}
		}
	}
	o.Error, o.Linear = means[0], means[1]
	return nil
}

func (r Record) flags(files ...string) []string {
	flags := []string{"--json", "-u", strings.Join(r.Inputs, ","), "-y", strings.Join(r.Outputs, ","), "--warmup",
		strconv.Itoa(r.Warmup)}
	for _, file := range files {
		flags = append(flags, "--data", filepath.Join(r.dir, file))
	}
	return flags
}

// command decodes what a command prints, and returns the processor time that it took.
func command[T any](ctx context.Context, result *T, program, name string, args ...string) (time.Duration, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, append([]string{name}, args...)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if cmd.ProcessState == nil {
		return 0, err
	}
	cpu := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	if err != nil {
		return cpu, errors.New(name + " failed: " + strings.TrimSpace(stderr.String()))
	}
	return cpu, json.Unmarshal(stdout.Bytes(), result)
}
