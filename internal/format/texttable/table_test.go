package texttable_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/texttable"
	"github.com/fcpd-go/fcpd/internal/limit"
)

const noClock = -1

var (
	wantU = []float64{0.5, -1.25, 2, 1e-3, 1234.5, -7, 0.125, 3}
	wantY = []float64{1.5, 0, -0.75, 4, 2.5e-7, 6.25, -8, 9.5}

	nan        = math.NaN()
	clean      = "u,y\n" + rows("%v,%v\n")
	withCommas = strings.NewReplacer(".", ",").Replace
)

// rows writes each sample with a format, whose arguments are u, y and the row from 0.
func rows(format string) string {
	var b strings.Builder
	for k, u := range wantU {
		fmt.Fprintf(&b, format+"%.0[3]s", u, wantY[k], strconv.Itoa(k))
	}
	return b.String()
}

func open(t *testing.T, text string, o texttable.Options) *texttable.Table {
	t.Helper()
	table, err := texttable.Open([]byte(text), o)
	require.NoError(t, err, "%.200s", text)
	return table
}

// column loads the column of a name, in any case.
func column(t *testing.T, table *texttable.Table, name string) []float64 {
	t.Helper()
	j := slices.IndexFunc(table.Names, func(own string) bool { return strings.EqualFold(own, name) })
	require.GreaterOrEqual(t, j, 0, "%q is not among %q", name, table.Names)
	values, _, err := table.Load([]int{j}, noClock)
	require.NoError(t, err)
	return values[0]
}

var layouts = map[string]string{
	"clean":                   clean,
	"no last line end":        strings.TrimSpace(clean),
	"semicolons":              "u;y\n" + rows("%v;%v\n"),
	"tabs":                    "u\ty\n" + rows("%v\t%v\n"),
	"bars":                    "u|y\n" + rows("%v|%v\n"),
	"aligned":                 "         u          y\n" + rows("%10v %10v\n"),
	"decimal commas":          "u;y\n" + withCommas(rows("%v;%v\n")),
	"decimal commas and tabs": "u\ty\n" + withCommas(rows("%v\t%v\n")),
	"quoted decimal commas":   "\"u\",\"y\"\n" + strings.ReplaceAll(withCommas(rows("\"%v\";\"%v\"\n")), ";", ","),
	"sep line":                "sep=;\nu;y\n" + rows("%v;%v\n"),
	"sep line, rare sign":     "sep=:\nu:y\n" + rows("%v:%v\n"),
	"title":                   "Run 7 of the rig\n\n" + clean,
	"comments":                "# rig, 2 channels\n% more\n" + clean + "# end\n// really\n",
	"preamble":                "Model,DSO-X\nPoints,8\nInterval,0.001\nGain,1.5,2.5\n\n" + clean,
	"units":                   "u,y\nV,m/s\n" + rows("%v,%v\n"),
	"NumPy header":            "# u y\n" + rows("%.18e %.18e\n"),
	"index column":            ",u,y\n" + rows("%[3]s,%[1]v,%[2]v\n"),
	"index without a cell":    "\"u\" \"y\"\n" + rows("\"%[3]s\" %[1]v %[2]v\n"),
	"trailing separators":     "u,y,\n" + rows("%v,%v,\n") + ",,\n\n",
	"blank rows":              "u,y\n\n" + rows("%v,%v\n\n"),
	"case and padding":        " U , Y \n" + rows(" %v , %v \n"),
	"Fortran":                 "u y\n" + strings.ReplaceAll(rows("%.8E %.8E\n"), "E", "D"),
	"unused columns":          "day,u,note,y,spare\n" + rows("2024-03-01,%v,\"ok, fine\",%v,\n"),
	"a note on two lines":     "u,note,y\n" + rows("%v,\"ok\nfine\",%v\n"),
	"a stray quote":           "u,note,y\n" + strings.Replace(rows("%v,ok,%v\n"), "ok", `"ok`, 1),
}

func TestLayouts(t *testing.T) {
	for name, text := range layouts {
		t.Run(name, func(t *testing.T) {
			for _, wanted := range [][]string{nil, {"u", "y"}} {
				table := open(t, text, texttable.Options{Wanted: wanted})
				assert.Equal(t, wantU, column(t, table, "u"))
				assert.Equal(t, wantY, column(t, table, "y"))
				assert.Empty(t, table.Warnings)
				assert.Empty(t, table.Segments)
				_, skipped, err := table.Load([]int{0}, noClock)
				require.NoError(t, err)
				assert.Zero(t, skipped)
			}
		})
	}
}

func TestDescribe(t *testing.T) {
	for text, want := range map[string]string{
		layouts["units"]:          "comma-separated, decimal point, header on line 1, data from line 3",
		layouts["decimal commas"]: "semicolon-separated, decimal comma, header on line 1, data from line 2",
		layouts["preamble"]:       "comma-separated, decimal point, header on line 6, data from line 7",
		layouts["sep line"]:       "semicolon-separated, decimal point, header on line 2, data from line 3",
		layouts["bars"]:           "|-separated, decimal point, header on line 1, data from line 2",
		rows("%v %v\n"):           "space-separated, decimal point, no header, data from line 1",
	} {
		assert.Equal(t, want, open(t, text, texttable.Options{}).Describe())
	}
}

func TestOneColumnWithDecimalCommas(t *testing.T) {
	const numbers = "1,5\n2,25\n3,75\n"
	assert.Equal(t, []float64{1.5, 2.25, 3.75}, column(t, open(t, "u\n"+numbers, texttable.Options{}), "u"))
	assert.True(t, open(t, numbers, texttable.Options{}).MayBeOneColumn())
	assert.False(t, open(t, "u,y\n"+numbers, texttable.Options{}).MayBeOneColumn())
	assert.False(t, open(t, numbers+"4,-1\n", texttable.Options{}).MayBeOneColumn())
	assert.Len(t, open(t, numbers, texttable.Options{Delimiter: ';'}).Names, 1)
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                            "it is empty",
		" \n\t\n":                     "it is empty", //nolint:gocritic // the spaces are the case
		"u,y\n":                       "no rows of numbers",
		"u,y\n" + rows("%v,%v,1,2\n"): "line 1 has 2 names but the rows have 4 cells",
		"u,y\n" + strings.Repeat("1,", limit.LineBytes): "line 2 is longer than the limit",
		strings.Repeat("1,", limit.Columns) + "1\n":     "more than the limit of 10000 columns",
	} {
		_, err := texttable.Open([]byte(text), texttable.Options{})
		assert.ErrorContains(t, err, want, "%.60q", text)
	}
}

func FuzzOpen(f *testing.F) {
	for _, text := range layouts {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := texttable.Open([]byte(text), texttable.Options{})
		if err != nil {
			return
		}
		require.Len(t, table.Units, len(table.Names))
		values, _, err := table.Load([]int{0, len(table.Names) - 1}, 0)
		require.NoError(t, err)
		require.Len(t, values[1], len(values[0]))
	})
}
