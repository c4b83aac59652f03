package workbook_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/fcpd-go/fcpd/internal/format/workbook"
)

// first is the sheet that a new workbook has.
const first = "Sheet1"

func book(t *testing.T, rows ...[]any) *excelize.File {
	t.Helper()
	f := excelize.NewFile()
	for i, row := range rows {
		require.NoError(t, f.SetSheetRow(first, fmt.Sprint("A", i+1), &row))
	}
	return f
}

// showAs gives the first rows of column A a number format.
func showAs(t *testing.T, f *excelize.File, format string) {
	t.Helper()
	style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &format})
	require.NoError(t, err)
	require.NoError(t, f.SetCellStyle(first, "A1", "A2", style))
}

func save(t *testing.T, f *excelize.File) []byte {
	t.Helper()
	saved, err := f.WriteToBuffer()
	require.NoError(t, err)
	return saved.Bytes()
}

func text(t *testing.T, f *excelize.File) string {
	t.Helper()
	sheets, err := workbook.Read(save(t, f), "")
	require.NoError(t, err)
	require.Len(t, sheets, 1)
	return string(sheets[0].Text)
}

func TestEachRowIsOneLineOfTheSameWidth(t *testing.T) {
	f := book(t,
		[]any{"Run; 4"},
		nil,
		[]any{"force\n[N]", `2" pipe`, "on"},
		[]any{1.5, nil, true},
		[]any{-2},
	)
	assert.Equal(t, `"Run; 4";;
;;
"force [N]";"2"" pipe";on
1.5;;1
-2;;
`, text(t, f))
}

func TestNumbersAreTheStoredOnesNotTheShownOnes(t *testing.T) {
	for _, format := range []string{"0", "#,##0.00", "0%", "0.0E+00"} {
		f := book(t, []any{1.038}, []any{12345.678901234})
		showAs(t, f, format)
		assert.Equal(t, "1.038\n12345.678901234\n", text(t, f), format)
	}
}

func TestTimesBecomeClocksOrSeconds(t *testing.T) {
	const day = 86400
	for _, c := range []struct {
		format string
		days   float64
		want   string
	}{
		{"hh:mm:ss", 0.5 + 0.25/day, "12:00:00.250000"},
		{"[h]:mm:ss", 1.5, "129600.000000 s"},
		{"yyyy-mm-dd", 45000, "3888000000.000 s"},
		{"d-mmm-yy", 45000.5, "3888043200.000 s"},
	} {
		f := book(t, []any{"when", "u"}, []any{c.days, 0.5})
		showAs(t, f, c.format)
		assert.Equal(t, "when;u\n"+c.want+";0.5\n", text(t, f), c.format)
	}
}

func TestDatesKeepFractionsOfASecond(t *testing.T) {
	start := time.Date(2024, 3, 5, 10, 0, 0, 0, time.UTC)
	f := book(t, []any{start}, []any{start.Add(20 * time.Millisecond)})
	var earlier, later float64
	_, err := fmt.Sscanf(text(t, f), "%f s\n%f s\n", &earlier, &later)
	require.NoError(t, err)
	assert.InDelta(t, 0.02, later-earlier, 1e-5)
}

func TestChoiceOfSheets(t *testing.T) {
	f := book(t, []any{1})
	_, err := f.NewSheet("Run 2")
	require.NoError(t, err)
	require.NoError(t, f.SetCellInt("Run 2", "A1", 2))
	require.NoError(t, f.SetSheetVisible("Run 2", false))
	file := save(t, f)
	want := []workbook.Sheet{{Name: first, Text: []byte("1\n")}, {Name: "Run 2", Text: []byte("2\n"), Hidden: true}}

	sheets, err := workbook.Read(file, "")
	require.NoError(t, err)
	assert.Equal(t, want, sheets)

	sheets, err = workbook.Read(file, "run 2")
	require.NoError(t, err)
	assert.Equal(t, want[1:], sheets)

	_, err = workbook.Read(file, "Run 3")
	assert.ErrorContains(t, err, `no sheet "Run 3", but ["Sheet1" "Run 2"]`)
}

func archive(t *testing.T, name, contents string) []byte {
	t.Helper()
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	w, err := z.Create(name)
	require.NoError(t, err)
	_, err = strings.NewReader(contents).WriteTo(w)
	require.NoError(t, err)
	require.NoError(t, z.Close())
	return packed.Bytes()
}

func TestIsKnowsAWorkbookFromOtherArchives(t *testing.T) {
	assert.True(t, workbook.Is(save(t, book(t))))
	assert.False(t, workbook.Is(archive(t, "rig.csv", "u,y")))
	assert.False(t, workbook.Is([]byte("# taken from xl/workbook.xml")))
}

func TestDamagedWorkbooksAreRefused(t *testing.T) {
	whole := save(t, book(t, []any{1}))
	for why, file := range map[string][]byte{
		"cut in half": whole[:len(whole)/2],
		"broken XML":  archive(t, "xl/workbook.xml", "<workbook><sheets"),
		"no sheets":   archive(t, "xl/workbook.xml", "<workbook/>"),
	} {
		_, err := workbook.Read(file, "")
		assert.ErrorContains(t, err, "cannot read the workbook", why)
	}
}
