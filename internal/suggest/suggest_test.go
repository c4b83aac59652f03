package suggest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/suggest"
)

func TestHintNamesTheClosest(t *testing.T) {
	for _, c := range []struct {
		why, typed, names, want string
	}{
		{"a missing letter", "forc", "time force", "force"},
		{"an extra letter", "forcce", "time force", "force"},
		{"swapped letters", "froce", "time force", "force"},
		{"another case", "fORCE", "time Force", "Force"},
		{"one letter in another case", "U", "y u", "u"},
		{"the closer of two", "speed", "spend1 speed1 spend2", "speed1"},
		{"the first of equals", "u3", "u1 u2", "u1"},
	} {
		assert.Equal(t, ` (did you mean "`+c.want+`"?)`, suggest.Hint(c.typed, strings.Fields(c.names)), c.why)
	}
}

func TestHintIsEmptyIfNothingIsClose(t *testing.T) {
	long := strings.Repeat("a", 101)
	for _, c := range []struct {
		why, typed, names string
	}{
		{"three edits", "position", "positXYZ"},
		{"one letter of one", "u", "y"},
		{"two letters of two", "u1", "y2"},
		{"nothing typed", "", "u"},
		{"no names", "force", ""},
		{"too long to compare", long, long + "b"},
	} {
		assert.Empty(t, suggest.Hint(c.typed, strings.Fields(c.names)), c.why)
	}
}
