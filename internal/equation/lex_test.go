package equation_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/equation"
)

func TestLexSpellsEachSymbolOneWay(t *testing.T) {
	for text, want := range map[string]string{
		"a**2 .^ b .* c ./ d": "a ^ 2 ^ b * c / d",
		"a·b×c⋅d−e–f":         "a * b * c * d - e - f",
		"a²+b³":               "a ^ 2 + b ^ 3",
		"2e-1y_2 .5é":         "2e-1 y_2 .5 é",
		"a\u00a0+\tb ...":     "a + b",
		`a + \`:               "a +",
		"a # b":               "a",
		"a % b":               "a",
		"a // b":              "a",
	} {
		tokens, err := equation.Lex(text, 1)
		require.NoError(t, err, text)
		var spelled []string
		for _, token := range tokens {
			spelled = append(spelled, token.Text)
		}
		assert.Equal(t, want, strings.Join(spelled, " "))
	}
}

func TestLexGivesClassesAndLines(t *testing.T) {
	tokens, err := equation.Lex(`2 u + "+"`, 7)
	require.NoError(t, err)
	require.Len(t, tokens, 4)
	for i, want := range []equation.Class{equation.Number, equation.Word, equation.Symbol, equation.Quoted} {
		assert.Equal(t, want, tokens[i].Class)
		assert.Equal(t, 7, tokens[i].Line)
	}
	assert.True(t, tokens[2].Is("+"))
	assert.False(t, tokens[3].Is("+"), "a name in quotes is never a symbol")
}

func TestLexRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"1e999":   "line 7: the number 1e999 is too large",
		"a $ b":   `line 7: "$ b" is not part of an equation`,
		`"unshut`: "is not part of an equation",
		"'a'":     "goes in double quotes",
	} {
		_, err := equation.Lex(text, 7)
		assert.ErrorContains(t, err, want)
	}
}
