package source

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Text converts data to UTF-8 with \n line ends, and names the encoding that it
// had. The result may reuse the memory of data.
func Text(data []byte) (text []byte, name string, err error) {
	if err := refuseBinary(data); err != nil {
		return nil, "", err
	}
	enc, name := detect(data)
	if enc != nil {
		data, err = enc.NewDecoder().Bytes(data)
		if err != nil {
			return nil, "", fmt.Errorf("it is not valid %s: %w", name, err)
		}
	}
	for bytes.HasPrefix(data, []byte("\ufeff")) {
		data = data[len("\ufeff"):]
	}
	// Loggers pad with zeros, and DOS ends a file with Ctrl-Z.
	data = unixLines(bytes.TrimRight(data, "\x00\x1a"))
	if i := bytes.IndexByte(data, 0); i >= 0 {
		return nil, "", fmt.Errorf("it is binary, not text: line %d holds a zero byte",
			1+bytes.Count(data[:i], []byte("\n")))
	}
	return data, name, nil
}

// refuseBinary recognises the formats that users mistake for ones that fcpd reads.
func refuseBinary(data []byte) error {
	has := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case has("PK\x03\x04"):
		return errors.New("it is a zip archive, or a spreadsheet that fcpd does not read here; unpack the archive, " +
			"or save the sheet as CSV")
	case has("\xd0\xcf\x11\xe0"):
		return errors.New("it is a workbook in the old .xls format, or one with a password; " +
			"save it as .xlsx without one, or save the sheet as CSV")
	case has("TDSm"):
		return errors.New("it is a TDMS file; save it as CSV, " +
			"in Python with nptdms.TdmsFile.read(path).as_dataframe().to_csv('data.csv')")
	case has("MDF     "):
		return errors.New("it is an ASAM MDF file; save it as CSV, " +
			"in Python with asammdf.MDF(path).to_dataframe().to_csv('data.csv')")
	case has("\x89HDF"):
		return errors.New("it is an HDF5 file; save the signals as CSV, " +
			"or in MATLAB or Octave with save('data.mat', '-v7')")
	case has("PAR1"):
		return errors.New("it is a Parquet file; save the table as CSV, in pandas with df.to_csv('data.csv')")
	case has("# Created by Octave"), has("Octave-1-"):
		return errors.New("it is in Octave's own format; save it with save('-v7', 'data.mat')")
	case has("\x80\x02"), has("\x80\x03"), has("\x80\x04"), has("\x80\x05"):
		return errors.New("it is a Python pickle, which fcpd never opens because a pickle can run code; " +
			"save the table as CSV instead, for a SysIdentPy model with pandas.DataFrame(results(model.final_model, " +
			"model.theta, model.err, model.n_terms, theta_precision=16, dtype='sci'), " +
			"columns=['Regressors', 'Parameters', 'ERR']).to_csv('model.csv')")
	}
	return nil
}

// detect returns the encoding of data, or nil for UTF-8.
func detect(data []byte) (encoding.Encoding, string) {
	has := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	var zeros [2]int
	head := data[:min(len(data), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// Without a mark, UTF-16 shows in the zero half of each ASCII character.
	half := func(i int) bool { return zeros[i] > len(head)/4 && zeros[1-i] <= len(head)/100 }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case has("\xff\xfe"), half(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	case has("\xfe\xff"), half(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"
	case utf8.Valid(data):
		return nil, "UTF-8"
	}
	return charmap.Windows1252, "Windows-1252"
}

// unixLines rewrites CR, CRLF and the CRCRLF of Python's csv module on Windows to LF, in place.
func unixLines(data []byte) []byte {
	n := bytes.IndexByte(data, '\r')
	if n < 0 {
		return data
	}
	for i := n; i < len(data); i++ {
		b := data[i]
		if b == '\r' {
			if rest := data[i+1:]; bytes.HasPrefix(rest, []byte("\n")) || bytes.HasPrefix(rest, []byte("\r\n")) {
				continue
			}
			b = '\n'
		}
		data[n] = b
		n++
	}
	return data[:n]
}
