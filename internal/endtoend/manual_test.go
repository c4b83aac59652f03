//go:build linux

package endtoend

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/testenv"
)

func manual(t *testing.T) []string {
	t.Helper()
	pages, err := filepath.Glob("../../docs/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	return append(pages, "../../README.md")
}

// Each page's sh blocks run in order, beside a record called rig.csv. Blocks that need more than that are marked bash.
func TestManualCommandsRun(t *testing.T) {
	testenv.Slow(t)
	block := regexp.MustCompile("(?s)```sh\n(.*?)```")
	for _, page := range manual(t) {
		var script string
		for _, m := range block.FindAllStringSubmatch(testenv.Read(t, page), -1) {
			script += m[1]
		}
		if script == "" {
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			s := newShell(t)
			s.run("fcpd generate duffing --samples 4096 --noise 1 | sed '1s/.*/time,force,position/' > rig.csv")
			if strings.Contains(script, "mpc.py") {
				script += testenv.Python(t, "numpy") + " mpc.py"
			}
			// The program is built already, and the tests are running.
			assert.NotEmpty(t, s.run(strings.NewReplacer("go run ./cmd/fcpd", "fcpd", "go test", ":", "go install", ":").Replace(script)))
		})
	}
}

func TestManualLinksLeadSomewhere(t *testing.T) {
	for _, page := range manual(t) {
		for _, m := range regexp.MustCompile(`\]\(([^)#:]+)[)#]`).FindAllStringSubmatch(testenv.Read(t, page), -1) {
			assert.FileExists(t, filepath.Join(filepath.Dir(page), m[1]), page)
		}
	}
}

func TestManualNamesEveryFlag(t *testing.T) {
	page := testenv.Read(t, "../../docs/commands.md")
	help := newShell(t).run(`for c in demo reduce "fit narx" "fit statespace" decouple tune simulate compare linearize show import export generate; do fcpd $c --help; done`)
	for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(help, -1) {
		assert.Regexp(t, flag+`[^a-z-]`, page, flag)
	}
}

func TestAnotherModuleImportsTheLibrary(t *testing.T) {
	t.Parallel()
	s, root := newShell(t), testenv.Root(t)
	program := regexp.MustCompile("(?s)```go\n(package main.*?)```").FindStringSubmatch(testenv.Read(t, "../../docs/library.md"))
	require.NotNil(t, program)
	testenv.Write(t, s.dir, "main.go", program[1])
	testenv.Write(t, s.dir, "go.sum", testenv.Read(t, root+"/go.sum"))
	testenv.Write(t, s.dir, "go.mod", strings.Replace(testenv.Read(t, root+"/go.mod"), "github.com/fcpd-go/fcpd", "example", 1)+
		"require github.com/fcpd-go/fcpd v0.0.0\nreplace github.com/fcpd-go/fcpd => "+`"`+root+`"`+"\n")
	assert.Contains(t, s.run("fcpd generate duffing --samples 3000 --noise 1 | sed '1s/.*/time,force,position/' > rig.csv; go run ."), "parameters")
}
