package texttable_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/format/texttable"
)

func TestNamesAndUnits(t *testing.T) {
	commas := rows("%v,%v\n")
	spaces := rows("%v %v\n")
	channels := "Model,A\nTraceName,u,y\nBlockSize,8,8\nVUnit,V,A\nHOffset,0,0\n" + rows(",%v,%v\n")
	for _, c := range []struct {
		text         string
		names, units []string
	}{
		{commas, []string{"", ""}, []string{"", ""}},
		{"u,y\nV,m/s\n" + commas, []string{"u", "y"}, []string{"V", "m/s"}},
		{"u,y\n[kN],-\n" + commas, []string{"u", "y"}, []string{"[kN]", "-"}},
		{"u,y\n%,°C\n" + commas, []string{"u", "y"}, []string{"%", "°C"}},
		{`"a, b","say ""hi"""` + "\n" + commas, []string{"a, b", `say "hi"`}, []string{"", ""}},
		{"'u','=y\n" + commas, []string{"u", "=y"}, []string{"", ""}},
		{"pump speed   tank level\n" + spaces, []string{"pump speed", "tank level"}, []string{"", ""}},
		{"u [V] y (mm)\n" + spaces, []string{"u [V]", "y (mm)"}, []string{"", ""}},
		{"# a run of the rig\n" + spaces, []string{"", ""}, []string{"", ""}},
		{channels, []string{"TraceName", "u", "y"}, []string{"VUnit", "V", "A"}},
	} {
		table := open(t, c.text, texttable.Options{})
		assert.Equal(t, c.names, table.Names, c.text)
		assert.Equal(t, c.units, table.Units, c.text)
	}
}

func TestOptionsChooseAmongLinesOfWords(t *testing.T) {
	text := "force,position\nleft,right\n" + rows("%v,%v\n")
	for _, c := range []struct {
		options texttable.Options
		want    []string
	}{
		{texttable.Options{}, []string{"left", "right"}},
		{texttable.Options{Wanted: []string{"Force", "2"}}, []string{"force", "position"}},
		{texttable.Options{HeaderLine: 1}, []string{"force", "position"}},
		{texttable.Options{HeaderLine: -1}, []string{"", ""}},
	} {
		table := open(t, text, c.options)
		assert.Equal(t, c.want, table.Names, "%+v", c.options)
		assert.Equal(t, 3, table.FirstLine, "%+v", c.options)
	}
}

func TestDoubtfulHeadersAreQuestions(t *testing.T) {
	pandas := "0,1\n" + rows("%v,%v\n")
	for _, c := range []struct {
		text       string
		headerLine int
		want       string
	}{
		{pandas, 0, "line 1 may be data, or column numbers as pandas writes them"},
		{"1,2\n" + clean, 0, "line 2 may be the header, or a bad row"},
		{clean, 50, "line 50, given by --header-line, is blank or not among"},
		{clean, 9, "no rows of numbers below the header"},
	} {
		_, err := texttable.Open([]byte(c.text), texttable.Options{HeaderLine: c.headerLine})
		assert.ErrorContains(t, err, c.want)
	}
	assert.Equal(t, wantU, column(t, open(t, pandas, texttable.Options{HeaderLine: 1}), "0"))
	assert.Equal(t, 1, open(t, pandas, texttable.Options{HeaderLine: -1}).FirstLine)
}

func TestSettingsAboveTheTable(t *testing.T) {
	preamble := "Operator,me\nSample rate,10,kHz\nDelta_X,0.001,0.001\n# Gain = 2.5 V\nPoints: 8\n\n"
	assert.Equal(t, []texttable.Setting{
		{Name: "Sample rate", Value: 10, Unit: "kHz"},
		{Name: "Delta_X", Value: 0.001},
		{Name: "Gain", Value: 2.5, Unit: "V"},
		{Name: "Points", Value: 8},
	}, open(t, preamble+clean, texttable.Options{}).Settings)
}

func TestEachCopyOfTheHeaderStartsASegment(t *testing.T) {
	segment := func(run string) string { return "Run," + run + "\n\n" + layouts["units"] }
	table := open(t, segment("a")+segment("b")+segment("c"), texttable.Options{})
	assert.Equal(t, []int{8, 16}, table.Segments)
	assert.Equal(t, slices.Repeat(wantY, 3), column(t, table, "y"))
}
