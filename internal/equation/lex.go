// Package equation reads models that are written as equations.
//
// Text is cut into tokens, parsed into statements, expanded into polynomials in
// its signals, and wired into a model. Errors name the line.
package equation

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Class is the kind of a token.
type Class int

// The classes. The zero token is the end of a statement.
const (
	End Class = iota
	Number
	Word
	Quoted // a name in double quotes
	Symbol
)

// Token is a number, a name or a symbol.
type Token struct {
	Class Class
	Text  string // of a name, without its quotes
	Line  int
	value float64
}

// Is reports whether the token is the given symbol or plain word.
func (t Token) Is(text string) bool { return t.Text == text && t.Class != Quoted }

func (t Token) isName() bool { return t.Class == Word || t.Class == Quoted }

var (
	number = regexp.MustCompile(`^(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?`)
	word   = regexp.MustCompile(`^[\pL_][\pL0-9_]*`)
	symbol = regexp.MustCompile(`^(\*\*|\.[*^/]|[-+*/^=,;()\[\]−–·×⋅²³])`)
	filler = regexp.MustCompile(`^([\s\p{Zs}]+|(\.\.\.|\\)\s*$|(#|%|//).*)`)
	// spellings maps what MATLAB, Python and papers write to the plain symbols.
	spellings = strings.NewReplacer("**", "^", ".", "", "−", "-", "–", "-", "·", "*", "×", "*", "⋅", "*")
)

// Lex cuts one line into tokens.
func Lex(text string, line int) ([]Token, error) {
	var tokens []Token
	for text != "" {
		t, size := Token{Line: line}, 0
		if skipped := filler.FindString(text); skipped != "" {
			text = text[len(skipped):]
			continue
		}
		t.Text = number.FindString(text)
		if t.Text != "" {
			var err error
			t.value, err = strconv.ParseFloat(t.Text, 64)
			if err != nil {
				return nil, fmt.Errorf("line %d: the number %.40s is too large", line, t.Text)
			}
			t.Class, size = Number, len(t.Text)
		} else if t.Text = word.FindString(text); t.Text != "" {
			t.Class, size = Word, len(t.Text)
		} else if s := symbol.FindString(text); s != "" {
			t.Class, t.Text, size = Symbol, spellings.Replace(s), len(s)
		} else if s, err := strconv.QuotedPrefix(text); err == nil && text[0] == '"' {
			t.Text, _ = strconv.Unquote(s)
			t.Class, size = Quoted, len(s)
		} else {
			return nil, fmt.Errorf("line %d: %.12q is not part of an equation; "+
				"a name with other signs than letters, digits and _ goes in double quotes", line, text)
		}
		if power := strings.Index("²³", t.Text); t.Class == Symbol && power >= 0 {
			tokens = append(tokens, Token{Class: Symbol, Text: "^", Line: line})
			t = Token{Number, strconv.Itoa(2 + power/2), line, float64(2 + power/2)}
		}
		tokens, text = append(tokens, t), text[size:]
	}
	return tokens, nil
}
