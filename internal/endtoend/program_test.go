//go:build linux

package endtoend

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	_ "github.com/fcpd-go/fcpd/cli" // so that a change to the program ends the cached results
	"github.com/fcpd-go/fcpd/internal/testenv"
)

// bin is the folder that holds the program.
var bin string

func TestMain(m *testing.M) {
	var err error
	bin, err = os.MkdirTemp("", "fcpd")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(bin)
	if out, err := exec.CommandContext(context.Background(), "go", "build", "-buildvcs=false", "-o", bin, "../../cmd/fcpd").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// shell runs scripts in a folder of its own, with the program on its path.
type shell struct {
	testing.TB
	dir string
	// seconds and megabytes are what the last script took, and its largest process.
	seconds, megabytes float64
}

func newShell(tb testing.TB) *shell {
	tb.Helper()
	return &shell{TB: tb, dir: tb.TempDir()}
}

func (s *shell) run(script string) string {
	s.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(s.Context(), testenv.Tool(s, "bash"), "-euo", "pipefail", "-c", script)
	cmd.Dir, cmd.Stderr, cmd.Env = s.dir, &stderr, append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
	start := time.Now()
	out, err := cmd.Output()
	require.NoError(s, err, "%s\n%s", script, &stderr)
	s.seconds, s.megabytes = time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1024
	return string(out)
}

func TestCtrlCStopsCleanly(t *testing.T) {
	s := newShell(t)
	s.run("fcpd generate bouc-wen --samples 60000 -o rig.csv; echo old > m.json; mkfifo pipe")
	cmd := exec.CommandContext(t.Context(), filepath.Join(bin, "fcpd"), strings.Fields("fit statespace --data pipe -u u -y y --states 6 -o m.json")...)
	cmd.Dir = s.dir
	require.NoError(t, cmd.Start())
	s.run("cat rig.csv > pipe") // once this ends, the program is running
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.Error(t, cmd.Wait())
	assert.Equal(t, 130, cmd.ProcessState.ExitCode())
	assert.Equal(t, "old\nm.json\npipe\nrig.csv\n", s.run("cat m.json; ls -A"))
}

func TestFailedWriteLeavesTheOldFile(t *testing.T) {
	assert.Equal(t, "1\nold\nrig.csv\n", newShell(t).run(`echo old > rig.csv
(ulimit -f 8; trap '' XFSZ; fcpd generate duffing -o rig.csv) || echo $?; cat rig.csv; ls -A`))
}

func TestBashCompletes(t *testing.T) {
	assert.Equal(t, "narx statespace\n", newShell(t).run(`source <(fcpd completion bash); COMP_WORDS=(fcpd fit ""); COMP_CWORD=2; _fcpd; echo "${COMPREPLY[*]}"`))
}
