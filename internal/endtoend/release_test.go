//go:build linux

package endtoend

import (
	"fmt"
	"os"
	"testing"

	"github.com/fcpd-go/fcpd/internal/testenv"
)

// FCPD_RELEASE names a build of the first release, which bench/run makes.
func BenchmarkAgainstTheFirstRelease(b *testing.B) {
	release := os.Getenv("FCPD_RELEASE")
	if release == "" {
		b.Skip("FCPD_RELEASE does not name a build to compare with")
	}
	for _, open := range []func(testing.TB) *record{silverbox, boucWen, wienerHammerstein} {
		r := open(b)
		r.run(fmt.Sprintf("'%s' reduce %s --dir old", release, r.training))
		old := r.seconds
		r.train("reduce", "out/decoupled.json", 0.42)
		b.Logf("%.2g times as fast as the first release", old/r.trained)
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
