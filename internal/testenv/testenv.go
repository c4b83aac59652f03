// Package testenv finds what tests need from outside the module: the benchmark
// records, and compilers and interpreters. A test skips, saying so, without them.
package testenv

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Root returns the folder of the module. A test calls it before it changes its own.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	require.NoError(tb, err)
	for ; filepath.Dir(dir) != dir; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("there is no go.mod above the test's folder")
	return ""
}

// missing skips the test, or fails it where FCPD_STRICT says that nothing may be missing.
func missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("FCPD_STRICT") != "" {
		tb.Fatal(what)
	}
	tb.Skip(what)
}

// Slow skips a test that takes many seconds, unless FCPD_STRICT says that nothing may be skipped.
func Slow(t *testing.T) {
	t.Helper()
	if os.Getenv("FCPD_STRICT") == "" {
		t.Skip("this test is slow, and runs if FCPD_STRICT is set")
	}
}

// RunFits is the TestMain of a package whose tests fit models. A fit keeps little and allocates much, so at its usual
// pace the collector takes a good part of their time.
func RunFits(m *testing.M) {
	debug.SetGCPercent(400)
	m.Run()
}

// Data returns the path of a file below FCPD_DATA, which may be relative to the module.
func Data(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("FCPD_DATA")
	if dir == "" {
		missing(tb, "FCPD_DATA does not name the folder of the benchmark records")
	}
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(Root(tb), dir)
	}
	require.DirExists(tb, dir, "FCPD_DATA")
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		missing(tb, "FCPD_DATA lacks "+name)
	}
	return path
}

// Tool returns the path of a program.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(tb, name+" is not installed")
	}
	return path
}

// Python returns an interpreter that has the given module. Debian's packages serve the system's only.
func Python(tb testing.TB, module string) string {
	tb.Helper()
	for _, python := range []string{"python3", "/usr/bin/python3", "python"} {
		if exec.CommandContext(tb.Context(), python, "-c", "import "+module).Run() == nil {
			return python
		}
	}
	missing(tb, "Python with "+module+" is not installed")
	return ""
}

// Run runs a program in dir, and returns its standard output.
func Run(tb testing.TB, dir, program string, args ...string) string {
	tb.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(tb.Context(), program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	require.NoError(tb, err, "%s %q\n%s\n%s", program, args, out, &stderr)
	return string(out)
}

// Write writes a file and its folder, and returns its path.
func Write(tb testing.TB, dir, name, text string) string {
	tb.Helper()
	path := filepath.Join(dir, name)
	require.NoError(tb, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(tb, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// Read returns the contents of a file.
func Read(tb testing.TB, path string) string {
	tb.Helper()
	data, err := os.ReadFile(path)
	require.NoError(tb, err)
	return string(data)
}

// Seconds returns the time of the quickest of some runs. Benchmarks divide two of these.
func Seconds(runs int, job func()) float64 {
	least := math.Inf(1)
	for range runs {
		runtime.GC()
		start := time.Now()
		job()
		least = min(least, time.Since(start).Seconds())
	}
	return least
}

// WithThreads runs a job on so many threads. Its test must not be parallel.
func WithThreads(n int, job func()) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(n))
	job()
}

// Numbers parses what a program has printed.
func Numbers(tb testing.TB, printed string) (numbers []float64) {
	tb.Helper()
	for field := range strings.FieldsSeq(printed) {
		v, err := strconv.ParseFloat(field, 64)
		require.NoError(tb, err)
		numbers = append(numbers, v)
	}
	return numbers
}
