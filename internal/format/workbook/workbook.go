// Package workbook turns the sheets of an Excel workbook into text, so that one set of rules finds titles,
// names and units.
package workbook

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/fcpd-go/fcpd/internal/limit"
)

// Delimiter separates the cells of a sheet's text.
const Delimiter = ';'

// Sheet is the stored values of one sheet, with a line for each row. A date or a time stands as a clock or a duration.
type Sheet struct {
	Name   string
	Text   []byte
	Hidden bool
}

// Is reports whether data is a zip archive with the parts of a workbook.
func Is(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) && bytes.Contains(data, []byte("xl/workbook.xml"))
}

// Read returns the sheets, or only the one of the given name, in any case.
func Read(data []byte, only string) (sheets []Sheet, err error) {
	defer func() {
		if fault := recover(); fault != nil { // the library indexes what a damaged file claims
			err = fmt.Errorf("%v", fault)
		}
		if err != nil {
			err = fmt.Errorf("cannot read the workbook: %w", err)
		}
	}()
	bounds := excelize.Options{UnzipSizeLimit: limit.WorkbookBytes, UnzipXMLSizeLimit: limit.WorkbookBytes}
	book, err := excelize.OpenReader(bytes.NewReader(data), bounds)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	for _, name := range book.GetSheetList() {
		if only != "" && !strings.EqualFold(name, only) {
			continue
		}
		text, err := sheetText(book, name)
		if _, chart := errors.AsType[excelize.ErrSheetNotExist](err); err != nil && !chart {
			return nil, fmt.Errorf("sheet %q: %w", name, err)
		}
		visible, _ := book.GetSheetVisible(name) // the name is the book's own
		sheets = append(sheets, Sheet{name, text, !visible})
	}
	if sheets == nil {
		return nil, fmt.Errorf("it has no sheet %q, but %q", only, book.GetSheetList())
	}
	return sheets, nil
}

// rows visits up to so many rows of a sheet.
func rows(book *excelize.File, sheet string, most int, o excelize.Options,
	visit func(row int, cells []string) error) error {
	all, err := book.Rows(sheet)
	if err != nil {
		return err
	}
	defer all.Close()
	for row := 0; row < most && all.Next(); row++ {
		cells, err := all.Columns(o)
		if err == nil {
			err = visit(row, cells)
		}
		if err != nil {
			return err
		}
	}
	return all.Error()
}

var shownAsTime = regexp.MustCompile(`\d:\d\d|\d[-/.]\d+[-/.]\d|\d[- ]\pL{3,}[- ]\d`)

// timeColumns returns the columns whose numbers are shown as dates or times, by the last of the first rows
// that has them.
func timeColumns(book *excelize.File, sheet string) (map[int]bool, error) {
	const headRows = 200
	times := map[int]bool{}
	return times, rows(book, sheet, headRows, excelize.Options{}, func(_ int, cells []string) error {
		for j, cell := range cells {
			if cell != "" {
				times[j] = shownAsTime.MatchString(cell)
			}
		}
		return nil
	})
}

func sheetText(book *excelize.File, sheet string) ([]byte, error) {
	times, err := timeColumns(book, sheet)
	if err != nil {
		return nil, err
	}
	var table [][]string
	width, size := 0, 0
	err = rows(book, sheet, excelize.TotalRows, excelize.Options{RawCellValue: true},
		func(row int, cells []string) error {
			for j, cell := range cells {
				cells[j] = cellText(cell, times[j])
				size += len(cells[j])
			}
			table, width = append(table, cells), max(width, len(cells))
			return limit.Check("its size as text in bytes", size+(row+1)*width, limit.WorkbookBytes)
		})
	var text bytes.Buffer
	for i := 0; i < len(table) && err == nil; i++ {
		padded := slices.Concat(table[i], make([]string, width-len(table[i])))
		text.WriteString(strings.Join(padded, string(Delimiter)) + "\n")
	}
	return text.Bytes(), err
}

var inOneLine = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ", `"`, `""`)

func cellText(cell string, isTime bool) string {
	if days, err := strconv.ParseFloat(cell, 64); isTime && err == nil {
		const day, dates = 86400, 1000
		switch {
		case days >= dates: // the digits of a date reach to about a millisecond
			return fmt.Sprintf("%.3f s", days*day)
		case days >= 1 || days < 0:
			return fmt.Sprintf("%.6f s", days*day)
		}
		return time.Time{}.Add(time.Duration(days * day * 1e9)).Round(time.Microsecond).Format("15:04:05.000000")
	}
	if strings.ContainsAny(cell, ";\"\r\n") {
		return `"` + inOneLine.Replace(cell) + `"`
	}
	return cell
}
