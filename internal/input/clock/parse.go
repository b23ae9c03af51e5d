package clock

import (
	"strings"
	"time"
)

// Stamp is a date with its time of day, as it was written.
//
// The parser is our own because time.Parse needs the layout beforehand, and the
// libraries that guess one settle day and month for each date alone.
type Stamp struct {
	// date is year, month and day, or if open the numbers in the order written.
	date [3]int
	open bool
	// named is set if the middle number was a month's name, and shortFirst and
	// shortLast if that number has one digit and so is no year.
	named, shortFirst, shortLast bool
	sinceMidnight                time.Duration
	// Zone may be filled in from a header or another column.
	Zone Zone
}

// Parse reads a date such as 2024-06-28, 28.06.2024, 6/28/24, 28-Jun-2024 or
// June 28, 2024. A time of day may follow, and then a zone. Whether the calendar
// has that day is left to Clock.At.
func Parse(text string) (stamp Stamp, ok bool) {
	s := scanner{strings.TrimSpace(text)}
	if !s.date(&stamp) {
		return Stamp{}, false
	}
	if s.rest == "" {
		return stamp, true
	}
	basic := s.take("T") || s.take("t") || s.take("_")
	if !basic {
		comma := s.take(",")
		if !s.spaces() && !comma {
			return Stamp{}, false
		}
	}
	stamp.sinceMidnight, ok = s.timeOfDay(basic)
	s.spaces()
	if ok && s.rest != "" {
		stamp.Zone, ok = ParseZone(strings.TrimSuffix(strings.TrimPrefix(s.rest, "("), ")"))
	}
	return stamp, ok
}

// ParseDigits reads a date of digits alone, such as 202406281200. It could as
// well be a number, so Parse leaves it.
func ParseDigits(text string) (Stamp, bool) {
	switch {
	case strings.Trim(text, "0123456789") != "":
		return Stamp{}, false
	case len(text) == 8:
		return Parse(text + "T0000")
	case len(text) > 8:
		return Parse(text[:8] + "T" + text[8:])
	}
	return Stamp{}, false
}

// IsTimeOfDay reports whether a text is one without a date, such as 12:30.
func IsTimeOfDay(text string) bool {
	s := scanner{text}
	_, ok := s.timeOfDay(false)
	return ok && strings.Contains(text, ":")
}

type scanner struct{ rest string }

func (s *scanner) take(prefix string) (found bool) {
	s.rest, found = strings.CutPrefix(s.rest, prefix)
	return found
}

func (s *scanner) spaces() (some bool) {
	for s.take(" ") || s.take("\u00a0") || s.take("\u202f") {
		some = true
	}
	return some
}

// number takes up to nine digits.
func (s *scanner) number() (value, digits int) {
	for digits < min(9, len(s.rest)) && s.rest[digits] >= '0' && s.rest[digits] <= '9' {
		value = 10*value + int(s.rest[digits]-'0')
		digits++
	}
	s.rest = s.rest[digits:]
	return value, digits
}

// word takes ASCII letters, and returns them in lower case.
func (s *scanner) word() string {
	n := 0
	for n < len(s.rest) && s.rest[n]|0x20 >= 'a' && s.rest[n]|0x20 <= 'z' {
		n++
	}
	word := s.rest[:n]
	s.rest = s.rest[n:]
	return strings.ToLower(word)
}

// month takes an English month's name, or at least three letters of it.
func (s *scanner) month() int {
	word := s.word()
	for m := time.January; m <= time.December && len(word) >= 3; m++ {
		if name := m.String(); len(word) <= len(name) && strings.EqualFold(word, name[:len(word)]) {
			return int(m)
		}
	}
	return 0
}

func (s *scanner) date(stamp *Stamp) bool {
	first, firstDigits := s.number()
	switch {
	case firstDigits == 0:
		return s.monthFirst(stamp)
	case firstDigits == 8:
		stamp.date = [3]int{first / 10000, first / 100 % 100, first % 100}
		return strings.HasPrefix(s.rest, "T")
	case s.rest == "" || !strings.Contains("-/. ", s.rest[:1]):
		return false
	}
	separator := s.rest[:1]
	s.take(separator)
	middle, middleDigits := s.number()
	if middleDigits == 0 {
		middle, stamp.named = s.month(), true
	}
	if stamp.named && middle == 0 || middleDigits > 2 || separator == " " && !stamp.named || !s.take(separator) {
		return false
	}
	last, lastDigits := s.number()
	stamp.date = [3]int{first, middle, last}
	switch {
	case firstDigits == 4:
		return lastDigits == 1 || lastDigits == 2
	case firstDigits > 2 || lastDigits == 0 || lastDigits == 3 || lastDigits > 4:
		return false
	case lastDigits == 4 && stamp.named:
		stamp.date = [3]int{last, middle, first}
		return true
	}
	stamp.open, stamp.shortFirst, stamp.shortLast = true, firstDigits == 1, lastDigits == 1
	return !(stamp.shortFirst && stamp.shortLast) && (lastDigits < 4 || last >= 100)
}

// monthFirst takes a date such as June 28, 2024.
func (s *scanner) monthFirst(stamp *Stamp) bool {
	month := s.month()
	s.take(".")
	s.spaces()
	day, dayDigits := s.number()
	s.take(",")
	s.spaces()
	year, yearDigits := s.number()
	stamp.date = [3]int{year, month, day}
	return month > 0 && dayDigits <= 2 && yearDigits == 4
}

// timeOfDay takes 9:30, 09:30:15.25 or 9:30 PM, and with basic also 093015. Loggers
// write 24:00 for the end of a day.
func (s *scanner) timeOfDay(basic bool) (time.Duration, bool) {
	var parts [3]int
	first, digits := s.number()
	count := 1
	switch {
	case basic && digits == 4:
		parts, count = [3]int{first / 100, first % 100}, 2
	case basic && digits == 6:
		parts, count = [3]int{first / 10000, first / 100 % 100, first % 100}, 3
	case digits == 1 || digits == 2:
		for parts[0] = first; count < 3 && s.take(":"); count++ {
			parts[count], digits = s.number()
			if digits != 2 {
				return 0, false
			}
		}
	default:
		return 0, false
	}
	nanoseconds := 0
	if count == 3 && (s.take(".") || s.take(",")) {
		nanoseconds, digits = s.number()
		for range 9 - digits {
			nanoseconds *= 10
		}
		s.rest = strings.TrimLeft(s.rest, "0123456789")
	}
	hour := parts[0]
	after := *s
	after.spaces()
	half := after.word()
	if (half == "a" || half == "p") && (after.take(".m.") || after.take(".M.")) {
		half += "m"
	}
	switch {
	case half == "am" && hour <= 12:
		hour, *s = hour%12, after
	case half == "pm" && hour >= 1 && hour <= 12:
		hour, *s = hour%12+12, after
	case count == 1 && !basic:
		return 0, false
	}
	total := time.Duration(hour*3600+parts[1]*60+parts[2])*time.Second + time.Duration(nanoseconds)
	return total, parts[1] < 60 && parts[2] <= 60 && total <= 24*time.Hour
}
