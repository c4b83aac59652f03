package texttable

import (
	"bytes"

	"github.com/fcpd-go/fcpd/internal/limit"
)

// scanner splits text into records and cells. encoding/csv cannot do this job:
// it has no runs of spaces, and a stray quote either fails or swallows the file.
type scanner struct {
	text      []byte
	delimiter byte // a space stands for any run of spaces and tabs
	at        int  // offset of the next record
	nextLine  int  // lines before at

	start, line int // offset and line number of the current record
	comment     bool
	cells       [][]byte // without padding, quotes or a comment mark
}

// scan moves to the next record that is not blank.
func (s *scanner) scan() bool {
	for s.at < len(s.text) {
		s.start, s.nextLine = s.at, s.nextLine+1
		s.line = s.nextLine
		end := s.lineEnd(s.at)
		line := trim(s.text[s.at:end])
		if len(line) == 0 {
			s.at = end + 1
			continue
		}
		s.comment = isComment(line)
		if s.comment {
			s.at += bytes.IndexByte(s.text[s.at:], line[0])
			s.at = end - len(bytes.TrimLeft(s.text[s.at:end], "#%/ "))
		}
		s.split(end)
		return true
	}
	return false
}

func (s *scanner) lineEnd(from int) int {
	if i := bytes.IndexByte(s.text[from:], '\n'); i >= 0 {
		return from + i
	}
	return len(s.text)
}

func isComment(line []byte) bool {
	switch line[0] {
	case '#':
		return !spreadsheetError.Match(line)
	case '%':
		return len(line) == 1 || line[1] != ',' && line[1] != ';' // not a unit
	}
	return bytes.HasPrefix(line, []byte("//"))
}

func (s *scanner) split(end int) {
	s.cells = s.cells[:0]
	for at := s.at; at <= end && len(s.cells) <= limit.Columns; at++ {
		for at < end && s.isPadding(s.text[at]) {
			at++
		}
		if at == end && s.delimiter == ' ' {
			break
		}
		if cell, next, ok := s.quoted(at, end); ok {
			if next > end {
				s.nextLine += bytes.Count(s.text[at:next], []byte("\n"))
				end = s.lineEnd(next)
			}
			s.cells, at = append(s.cells, trim(cell)), next
			continue
		}
		size := bytes.IndexByte(s.text[at:end], s.delimiter)
		if s.delimiter == ' ' {
			size = bytes.IndexAny(s.text[at:end], " \t")
		}
		if size < 0 {
			size = end - at
		}
		s.cells, at = append(s.cells, trim(s.text[at:at+size])), at+size
	}
	s.at = end + 1
}

func (s *scanner) isPadding(b byte) bool { return b == ' ' || b == '\t' && s.delimiter != '\t' }

// quoted reads a cell in quotes and returns the offset of the separator after
// it. A quote that nothing closes in the right place is plain text.
func (s *scanner) quoted(at, end int) (cell []byte, next int, ok bool) {
	if at == end || s.text[at] != '"' {
		return nil, 0, false
	}
	if !s.comment {
		end = min(len(s.text), at+limit.LineBytes)
	}
	for i := at + 1; ; i += 2 {
		n := bytes.IndexByte(s.text[min(i, end):end], '"')
		if n < 0 {
			return nil, 0, false
		}
		i += n
		if i+1 < end && s.text[i+1] == '"' {
			continue
		}
		for next = i + 1; next < end && s.delimiter != ' ' && s.isPadding(s.text[next]); {
			next++
		}
		ok = next == len(s.text) || s.text[next] == '\n' || s.text[next] == s.delimiter || s.isPadding(s.text[next])
		return s.text[at+1 : i], next, ok
	}
}

// trim is bytes.TrimSpace with a quick way out for a cell that has no padding.
func trim(b []byte) []byte {
	if n := len(b); n > 0 && b[0] > ' ' && b[0] < 0x7f && b[n-1] > ' ' && b[n-1] < 0x7f {
		return b
	}
	return bytes.TrimSpace(b)
}

// filled returns the number of cells up to the last that is not empty.
func filled(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}
