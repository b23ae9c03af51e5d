package crontab

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/robfig/cron/v3"
)

// The places of the fields when the seconds come first.
const (
	second = iota
	minute
	hour
	day
	month
	weekday
)

// limits has each field's name and its number of values.
var limits = [...]struct {
	name  string
	count int
}{{"second", 60}, {"minute", 60}, {"hour", 24}, {"day", 31}, {"month", 12}, {"weekday", 7}}

var (
	parser   = cron.NewParser(cron.Second | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)
	weekdays = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}
)

const usage = `write "minute hour day month weekday", such as "0 2 * * *"`

// parseFields gives the library's parser the meanings of crontab(5), and refuses
// what it would take for something else than the writer meant.
func parseFields(fields []string) (cron.Schedule, error) {
	isWord := len(fields) > 0 && strings.HasPrefix(fields[0], "@")
	if !isWord {
		if len(fields) == 5 {
			fields = append([]string{"0"}, fields...)
		} else if err := checkDialect(fields); err != nil {
			return nil, err
		}
		if err := checkFields(fields); err != nil {
			return nil, err
		}
	}
	plain := slices.Clone(fields)
	if !isWord {
		plain[weekday] = sundayFirst(fields[weekday])
	}
	times, err := parser.Parse(strings.Join(plain, " "))
	if err != nil && strings.Contains(err.Error(), "beyond end of range") {
		return nil, fmt.Errorf("%v: a range does not wrap around; write two ranges, such as 22-23,0-2", err)
	}
	if err != nil {
		return nil, fmt.Errorf("%v: %s", err, usage)
	}
	if spec, ok := times.(*cron.SpecSchedule); ok && !isWord {
		spec.Dom, spec.Dow = markStar(spec.Dom, fields[day]), markStar(spec.Dow, fields[weekday])
	}
	return times, nil
}

// markStar sets the bit by which the library wants both the day and the weekday to
// match, and not either. Cron does that if a field starts with a star, as */2 does.
func markStar(values uint64, field string) uint64 {
	const star = 1 << 63
	if field[0] == '*' || field[0] == '?' {
		return values | star
	}
	return values &^ star
}

// dayNumber matches a weekday's number, and a step so as to tell the two apart.
var dayNumber = regexp.MustCompile(`/?\d+`)

// checkDialect refuses the expressions of AWS and Quartz that read otherwise here.
// Both have a ? for the day or the weekday, and count weekdays from Sunday as 1.
func checkDialect(fields []string) error {
	if len(fields) != 6 {
		return fmt.Errorf("there are %d fields: %s", len(fields), usage)
	}
	named := func(days string) string {
		return dayNumber.ReplaceAllStringFunc(days, func(number string) string {
			if n, err := strconv.Atoi(number); err == nil && n >= 1 && n <= 7 {
				return weekdays[n-1]
			}
			return number
		})
	}
	switch {
	case fields[2] == "?" || fields[4] == "?":
		ours := strings.TrimPrefix(strings.Join(append(fields[:4:4], named(fields[4])), " "), "cron(")
		return fmt.Errorf("this is AWS's form, which ends with the year, but here six fields start with the seconds: write %q", strings.ReplaceAll(ours, "?", "*"))
	case fields[day] == "?" && named(fields[weekday]) != fields[weekday]:
		return errors.New("the weekday 1 is Sunday for Quartz and Monday for cron: name the days, such as mon-fri")
	}
	return nil
}

func checkFields(fields []string) error {
	for place, field := range fields {
		limit := limits[place]
		if strings.Contains(field, "?") && place != day && place != weekday {
			return fmt.Errorf("? stands only for the day or the weekday: write * for every %s", limit.name)
		}
		for item := range strings.SplitSeq(field, ",") {
			_, text, _ := strings.Cut(item, "/")
			if step, _ := strconv.Atoi(text); step > limit.count {
				return fmt.Errorf("the %s field has only %d values, so %s does not mean every %d %[1]ss: write an interval, such as \"@every 90m\"",
					limit.name, limit.count, item, step)
			}
		}
	}
	return nil
}

// sundayFirst rewrites weekdays for the library, which knows Sunday only as the
// start of the week: 7 becomes 0, and a range that ends on Sunday becomes a list.
// It leaves all else, and so every mistake, to the library.
func sundayFirst(field string) string {
	items := strings.Split(strings.ToLower(field), ",")
	for i, item := range items {
		span, stepText, _ := strings.Cut(item, "/")
		firstText, lastText, isRange := strings.Cut(span, "-")
		step, _ := strconv.Atoi(cmp.Or(stepText, "1"))
		first, last := weekdayNumber(firstText), weekdayNumber(lastText)
		switch {
		case !isRange && first == 7:
			items[i] = "0" + item[len(span):]
		case first >= 0 && step > 0 && (last == 7 || last == 0 && first > 0):
			var days []string
			for d := first; d <= 7; d += step {
				days = append(days, weekdays[d%7])
			}
			items[i] = strings.Join(days, ",")
		}
	}
	return strings.Join(items, ",")
}

// weekdayNumber returns 0 to 7, or −1 for what is no weekday.
func weekdayNumber(text string) int {
	if n, err := strconv.Atoi(text); err == nil && n >= 0 && n <= 7 {
		return n
	}
	return slices.Index(weekdays, text)
}
