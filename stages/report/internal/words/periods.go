package words

import (
	"fmt"

	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// periods counts them, and the readings that had no use for want of one.
func periods(p *results.Periods, e *results.Estimate) string {
	calm, gap := schema.Calm.String(), schema.Gap.String()
	text := fmt.Sprintf("The site has %s, with %s of coefficients.",
		counted(p.Count[schema.Usable.String()], "usable period"), counted(p.Conditions, "distinct set"))
	others := nonzero(p.Count, [][2]string{{calm, "in a calm"}, {gap, "with a value missing"}})
	if others != "" {
		text += " Beside those it has " + others + "."
	}
	if e == nil {
		return text
	}
	left := nonzero(e.LeftOut, [][2]string{{calm, "in calm periods"}, {gap, "in gaps"}, {schema.Outside.String(), "before the first period"}})
	if left != "" {
		text += " These readings are left out: " + left + "."
	}
	return text
}

// nonzero lists the counts that are not 0. Each phrase is a key and what follows its count.
func nonzero(counts map[string]int, phrases [][2]string) string {
	var parts []string
	for _, phrase := range phrases {
		if counts[phrase[0]] > 0 {
			parts = append(parts, fmt.Sprint(counts[phrase[0]], " ", phrase[1]))
		}
	}
	return listed(parts, len(parts))
}
