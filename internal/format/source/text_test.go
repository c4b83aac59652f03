package source_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fcpd-go/fcpd/internal/format/source"
)

func TestEncodingsBecomeUTF8(t *testing.T) {
	const want = "u,Température °C,€\n1,2,3\n"
	for _, c := range []struct {
		name     string
		encoding encoding.Encoding
	}{
		{"UTF-8", unicode.UTF8},
		{"UTF-8", unicode.UTF8BOM},
		{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		{"UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
		{"UTF-32", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
		{"Windows-1252", charmap.Windows1252},
	} {
		data, err := c.encoding.NewEncoder().Bytes([]byte(want))
		require.NoError(t, err)
		text, name, err := source.Text(data)
		require.NoError(t, err, c.encoding)
		assert.Equal(t, want, string(text), c.encoding)
		assert.Equal(t, c.name, name, c.encoding)
	}
}

func TestLineEndsAndPaddingAreCleaned(t *testing.T) {
	const want = "u,y\n1,2\n\n3,4\n"
	for name, data := range map[string]string{
		"CRLF":      strings.ReplaceAll(want, "\n", "\r\n"),
		"CR":        strings.ReplaceAll(want, "\n", "\r"),
		"CRCRLF":    strings.ReplaceAll(want, "\n", "\r\r\n"),
		"mixed":     "u,y\n1,2\r\n\r3,4\r",
		"two marks": "\ufeff\ufeff" + want,
		"zeros":     want + strings.Repeat("\x00", 500),
		"Ctrl-Z":    want + "\x1a",
	} {
		text, _, err := source.Text([]byte(data))
		require.NoError(t, err, name)
		assert.Equal(t, want, string(text), name)
	}
}

func TestBinaryFormatsAreRefusedWithAdvice(t *testing.T) {
	for data, want := range map[string]string{
		"PK\x03\x04 a workbook":                "zip archive.*save the sheet as CSV",
		"\xd0\xcf\x11\xe0\xa1\xb1":             `old \.xls format.*save it as \.xlsx`,
		"TDSm\x0e\x00":                         "TDMS.*nptdms",
		"MDF     4.10":                         "MDF.*asammdf",
		"\x89HDF\r\n":                          "HDF5.*'-v7'",
		"PAR1\x15":                             "Parquet.*to_csv",
		"# Created by Octave 9":                "Octave's own format.*'-v7'",
		"Octave-1-L":                           "Octave's own format.*'-v7'",
		"\x80\x02 pickled":                     "pickle.*to_csv",
		"\x80\x05 pickled":                     "pickle.*to_csv",
		"u,y\n1,2\n\x00\x01\x02\x03\n3,4\n5,6": "binary, not text: line 3",
	} {
		_, _, err := source.Text([]byte(data))
		require.Error(t, err, want)
		assert.Regexp(t, want, err.Error())
	}
}
