// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// Hint returns ` (did you mean "name"?)` for the name closest to typed, or
// nothing if none is close.
func Hint(typed string, names []string) string {
	best, least := "", min(2, (len(typed)+1)/2, len(typed)-1)+1
	for _, name := range names {
		if len(name) > 100 || len(typed) > 100 {
			continue
		}
		if d := smetrics.WagnerFischer(strings.ToLower(typed), strings.ToLower(name), 1, 1, 1); d < least {
			best, least = name, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", best)
}
