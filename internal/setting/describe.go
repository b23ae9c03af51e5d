package setting

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Describe says in words what a spec takes, such as "a positive number".
func Describe(spec Spec) string {
	switch s := spec.(type) {
	case Number:
		switch {
		case s == Positive:
			return "a positive number"
		case s == Real:
			return "a number"
		case s.Max == Real.Max && !s.AboveMin:
			return "a number of at least " + FormatNumber(s.Min)
		}
		return s.bounds()
	case Integer:
		return fmt.Sprintf("a whole number from %d to %d", s.Min, s.Max)
	case Words:
		return Join(s, "or")
	case List:
		return "a list" + s.length() + ", each " + Describe(s.Of)
	case Map:
		if !slices.ContainsFunc(s, func(f Field) bool { return !f.Required }) {
			return "a map with " + Join(s.Names(), "and")
		}
		return "a map with " + Join(s.Names(), "or")
	case Dict:
		return "a map by name, each " + Describe(s.Of)
	case Bool:
		return "true or false"
	case Null:
		return "null"
	case OneOf:
		parts := make([]string, len(s))
		for i, alternative := range s {
			parts[i] = Describe(alternative)
		}
		return strings.Join(parts, ", or ")
	}
	return "a text"
}

func (s Number) bounds() string {
	if s.AboveMin {
		return fmt.Sprintf("a number above %s and at most %s", FormatNumber(s.Min), FormatNumber(s.Max))
	}
	return fmt.Sprintf("a number from %s to %s", FormatNumber(s.Min), FormatNumber(s.Max))
}

func (s List) length() string {
	switch {
	case s.Max == 0 && s.Min == 0:
		return " of entries"
	case s.Max == 0:
		return fmt.Sprintf(" of %d or more entries", s.Min)
	case s.Min == s.Max:
		return " of " + Count(s.Max, "entry", "entries")
	}
	return fmt.Sprintf(" of %d to %d entries", s.Min, s.Max)
}

// Join lists words as prose does: "a, b or c".
func Join(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// Count returns a number with its noun: "1 entry", "2 entries".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

// Nearest returns the known word that word is probably a slip for, or "".
func Nearest(word string, known []string) string {
	if word == "" || len(word) > 100 {
		return ""
	}
	word = strings.ToLower(word)
	best, least := "", 1+min(3, max(1, (len(word)+1)/3))
	for _, candidate := range known {
		lower := strings.ToLower(candidate)
		d := levenshtein.ComputeDistance(word, lower)
		if swapped(word, lower) {
			d = 1
		} else if len(word) >= 3 && len(lower) >= 3 && (strings.HasPrefix(lower, word) || strings.HasPrefix(word, lower)) {
			d = min(d, 2)
		}
		if d < least {
			best, least = candidate, d
		}
	}
	return best
}

// swapped reports whether b is a with two neighbouring letters exchanged.
func swapped(a, b string) bool {
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] {
			return a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
		}
	}
	return false
}

// Suggest returns the mend for a word that is none of the known ones, which
// are called by the plural noun.
func Suggest(word string, known []string, plural string) string {
	if near := Nearest(word, known); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(known) == 0 {
		return "there are no " + plural
	}
	return "the " + plural + " are " + Join(known, "and")
}
