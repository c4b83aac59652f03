//go:build linux

package endtoend

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/fcpd-go/fcpd/internal/testenv"
)

// released returns the build of a released commit, from the folder that bench/run names in FCPD_RELEASES.
func released(b *testing.B, commit string) string {
	b.Helper()
	dir := os.Getenv("FCPD_RELEASES")
	if dir == "" {
		b.Skip("FCPD_RELEASES does not name a folder of builds to compare with")
	}
	return "'" + filepath.Join(dir, commit) + "'"
}

func BenchmarkReduceAgainstTheSecondRelease(b *testing.B) {
	old := released(b, "feefe0c")
	for _, c := range []struct {
		name   string
		record *record
		limits []float64
	}{
		{"Silverbox", silverbox(b), []float64{0.26, 0.45, 0.26}},
		{"Bouc-Wen", boucWen(b), []float64{0.42, 0.9}},
		{"Wiener-Hammerstein", wienerHammerstein(b), []float64{0.241}},
		{"battery_cell", suiteRecord(b, "battery_cell"), nil},
	} {
		r := c.record
		job := " reduce --dir timed " + r.training
		b.Logf("%s: %.2f times as fast", c.name, r.timeRatio(2, old+job, "fcpd"+job))
		r.train("reduce", "out/decoupled.json", c.limits...)
	}
}

func BenchmarkGivenTermsAgainstTheFirstRelease(b *testing.B) {
	old := released(b, "a08103f")
	r := silverbox(b)
	job := " fit narx --terms 20 -o m.json " + r.training
	b.ReportMetric(r.timeRatio(10, old+job, "fcpd"+job), "times-as-fast")
}

func BenchmarkMemoryOfTheLargestRecords(b *testing.B) {
	for _, name := range []string{"mirror_300mV", "steel_frame"} {
		r := suiteRecord(b, name)
		r.run("fcpd reduce --dir out " + r.training)
		b.ReportMetric(r.megabytes, name+"-MB")
	}
}

func BenchmarkReduceOnMoreRows(b *testing.B) {
	s := newShell(b)
	var seconds, megabytes []float64
	for _, rows := range []int{1000, 30_000, 300_000} {
		s.run(fmt.Sprintf("fcpd generate duffing --signal noise --noise 1 --samples %d -o rig.csv", rows))
		s.run("fcpd reduce --data rig.csv -u u -y y --dir out")
		seconds, megabytes = append(seconds, s.seconds), append(megabytes, s.megabytes)
	}
	b.Logf("1,000, 30,000 and 300,000 rows: %.1f s, %.0f MB", seconds, megabytes)
}

func BenchmarkOrder40(b *testing.B) {
	s, octave := newShell(b), testenv.Tool(b, "octave-cli")
	file := testenv.Data(b, "../records/steel_frame_2x2/train.csv")
	own := s.quickest(fmt.Sprintf("fcpd fit statespace --data '%s' -u u1,u2 -y y1,y2 --states 40 --degree 1 -o m.json", file))
	printed := s.run(fmt.Sprintf(`%s -qf --eval "pkg load control; d = dlmread('%s', ',', 1, 0); tic; s = n4sid(iddata(d(:, 3:4), d(:, 1:2)), 40); printf('%%g', toc)"`,
		octave, file))
	b.Logf("%.2f s, against %.2f s for n4sid", own, testenv.Numbers(b, printed)[0])
}
