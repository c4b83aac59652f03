package datasets

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/suggest"
)

// choice is a column under the name that its signal gets: the user's spelling if they named it.
type choice struct {
	name   string
	column *column
}

func (s *sheet) choose(names []string) ([]choice, error) {
	var chosen []choice
	for _, name := range names {
		name = strings.TrimSpace(name)
		found := s.match(name)
		if found == nil {
			return nil, s.notFound(name)
		}
		if len(found) > 1 && slices.ContainsFunc(found, func(c choice) bool {
			return c.name == name || c.column.matrix != found[0].column.matrix
		}) {
			return nil, fmt.Errorf("%q fits the columns %d and %d of %s; choose by number", name,
				1+slices.Index(s.columns, found[0].column), 1+slices.Index(s.columns, found[1].column), s.name)
		}
		chosen = append(chosen, found...)
	}
	return chosen, nil
}

// match returns the columns that fit a name under the strictest rule that any does.
func (s *sheet) match(name string) []choice {
	loose := func(a string) bool { return a != "" && strings.EqualFold(norm.NFC.String(a), norm.NFC.String(name)) }
	rules := []struct {
		fits    func(i int, c *column) bool
		ownName bool
	}{
		{func(_ int, c *column) bool { return c.name == name }, false},
		{func(i int, _ *column) bool { return strconv.Itoa(i+1) == name }, true},
		{func(_ int, c *column) bool {
			return leaf(c.name) == name || withoutUnit(c.name) == name || c.matrix == "" && c.alsoCalled(name)
		}, false},
		{func(_ int, c *column) bool {
			return c.matrix != "" && (c.matrix == name || leaf(c.matrix) == name || c.alsoCalled(name))
		}, true},
		{func(_ int, c *column) bool { return loose(c.name) }, false},
		{func(_ int, c *column) bool { return loose(leaf(c.name)) || loose(withoutUnit(c.name)) }, false},
		{func(_ int, c *column) bool { return loose(c.matrix) || loose(leaf(c.matrix)) }, true},
	}
	var found []choice
	for _, rule := range rules {
		for i, c := range s.columns {
			if !rule.fits(i, c) {
				continue
			}
			found = append(found, choice{name, c})
			if rule.ownName {
				found[len(found)-1].name = c.name
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

// alsoCalled reports whether a name is a variable's own, or the end of its name after a struct's.
func (c *column) alsoCalled(name string) bool {
	return c.path != "" &&
		(c.path == name || leaf(c.path) == name || strings.HasSuffix(cmp.Or(c.matrix, c.name), "."+name))
}

// leaf returns the name of a struct's field without the struct's.
func leaf(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

func withoutUnit(name string) string { return nameWithUnit.ReplaceAllString(name, "$1") }

func (s *sheet) notFound(name string) error {
	for _, a := range s.others {
		if a.Name == name || leaf(a.Name) == name || a.Name == "" {
			return fmt.Errorf("%s: %q is %s, not a signal; save the signals as plain real vectors", s.name, name,
				cmp.Or(a.Unusable, "empty or a single number"))
		}
	}
	hint := suggest.Hint(name, s.names())
	if i := slices.IndexFunc(s.others, func(a array.Array) bool {
		return a.Unusable != "" && a.Unusable != "text"
	}); i >= 0 {
		hint += fmt.Sprintf("; %s is %s", s.others[i].Name, s.others[i].Unusable)
	}
	return fmt.Errorf("no column %q in %s; it has %s%s", name, s.name, s.listNames(), hint)
}

func (s *sheet) names() []string {
	names := make([]string, len(s.columns))
	for i, c := range s.columns {
		names[i] = c.name
	}
	return names
}

func (s *sheet) listNames() string {
	const most = 30
	names := s.names()
	if len(names) > most {
		names = append(names[:most], fmt.Sprintf("and %d more", len(names)-most))
	}
	return cmp.Or(strings.Join(names, ", "), "no signals")
}
