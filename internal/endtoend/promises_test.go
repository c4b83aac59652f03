//go:build linux

package endtoend

import (
	"encoding/json"
	"flag"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/testenv"
)

var release = flag.Bool("release", false, "add today's names, flags and JSON keys to those that are promised")

var commands = []string{"demo", "reduce", "fit narx", "fit statespace", "decouple", "tune", "simulate", "compare",
	"linearize", "show", "import", "export", "generate", "completion"}

// keyedRuns are command lines that together print every JSON key. They run in order.
var keyedRuns = []string{
	"generate duffing --samples 800 --noise 1 -o rig.csv",
	"generate duffing --samples 3",
	"show rig.csv",
	"show odd.csv",
	"fit narx --data rig.csv -u u -y y --ylags 1-2 --ulags 0-1 -o narx.json",
	"fit statespace --data rig.csv -u u -y y --states 2 --steps 10 -o ss.json",
	"decouple narx.json --data rig.csv --branches 1-2 --degree 3 -o small.json",
	"tune ss.json --data rig.csv --steps 2 -o tuned.json",
	"reduce --data rig.csv -u u -y y --kind statespace --dir out",
	"import wild.txt -o wild.json",
	"compare narx.json small.json wild.json --data rig.csv",
	"simulate small.json --data rig.csv",
	"linearize ss.json --at 0.01",
	"linearize small.json --at 0.01 --continuous",
	"show ss.json",
	"show ss.json --data rig.csv",
	"show small.json",
	"export small.json --to c",
	"export small.json -o small.c",
}

// surface lists the flags with the words that they take, and the JSON keys with their types.
func surface(s *shell) []string {
	var lines []string
	flagLine := regexp.MustCompile(`(?m)^  (?:(-\w),|   ) (--[a-z-]+)(?: ([\w|-]+\|[\w|-]+))?`)
	for _, command := range commands {
		for _, m := range flagLine.FindAllStringSubmatch(s.run("fcpd "+command+" --help"), -1) {
			lines = append(lines, strings.TrimSpace(command+" "+m[2]+" "+m[1]))
			for word := range strings.FieldsFuncSeq(m[3], func(r rune) bool { return r == '|' }) {
				lines = append(lines, command+" "+m[2]+"="+word)
			}
		}
	}
	testenv.Write(s, s.dir, "wild.txt", "input ranges: [-0.001, 0.001]\ny(k) = 3*y(k-1) + u(k)")
	testenv.Write(s, s.dir, "odd.csv", "time,force [N]\n0,1\n1,2\n2,1\n7,3\n8,1\n")
	for _, line := range keyedRuns {
		command := commands[slices.IndexFunc(commands, func(c string) bool { return strings.HasPrefix(line, c) })]
		lines = append(lines, keys(command+" --json ", json.RawMessage(s.run("fcpd "+line+" --json")))...)
	}
	return lines
}

// keys returns the path and the type of each plain value. Warnings come and go with the fit.
func keys(path string, value json.RawMessage) []string {
	var lines []string
	var object map[string]json.RawMessage
	var list []json.RawMessage
	switch {
	case string(value) == "null", strings.Contains(path, ".warnings") && !strings.HasPrefix(path, "show"):
	case json.Unmarshal(value, &object) == nil:
		for key, inner := range object {
			lines = append(lines, keys(path+"."+key, inner)...)
		}
	case json.Unmarshal(value, &list) == nil:
		for _, inner := range list {
			lines = append(lines, keys(path+"[]", inner)...)
		}
	case value[0] == '"':
		return []string{path + " text"}
	case value[0] == 't' || value[0] == 'f':
		return []string{path + " boolean"}
	default:
		return []string{path + " number"}
	}
	return lines
}

func TestReleasedFlagsAndKeysRemain(t *testing.T) {
	t.Parallel()
	holdPromises(t, "commands.txt", surface(newShell(t)))
}

// holdPromises checks that today's lines include those of a file in testdata/release.
func holdPromises(t *testing.T, name string, today []string) {
	t.Helper()
	const dir = "../../testdata/release"
	promised := strings.Split(strings.TrimSpace(testenv.Read(t, dir+"/"+name)), "\n")
	for _, line := range promised {
		assert.True(t, slices.Contains(today, line), "%q is gone", line)
	}
	if *release {
		all := slices.Compact(slices.Sorted(slices.Values(append(today, promised...))))
		testenv.Write(t, dir, name, strings.Join(all, "\n")+"\n")
	}
}
