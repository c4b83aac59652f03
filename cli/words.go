package cli

import (
	"regexp"
	"slices"
	"strings"
)

// words is a command line in the making.
type words []string

// with adds a flag and its value, unless the value is empty.
func (w words) with(flag, value string) words {
	switch {
	case value == "":
		return w
	case strings.HasPrefix(value, "--"):
		return w.and(flag + "=" + value) // on its own, the value would be read as a flag
	}
	return w.and(flag, value)
}

// withToggle adds a flag that has no value, if it is on.
func (w words) withToggle(flag string, on bool) words {
	if !on {
		return w
	}
	return w.and(flag)
}

func (w words) and(more ...string) words { return slices.Concat(w, more) }

var plainWord = regexp.MustCompile(`^[\pL\pN_./:,+=@%-]+$`)

// String quotes the words for a POSIX shell.
func (w words) String() string {
	quoted := slices.Clone(w)
	for i, word := range quoted {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
