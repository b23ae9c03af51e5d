package words

import (
	"fmt"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// The most messages in a list, and points named for a message.
const maxNotices, maxNamed = 12, 4

// Notice is a failure or a warning, with the points that it concerns.
type Notice struct {
	Stage, Message string
	points         []stage.Point
	// Where names the points, and is empty if the sweep has only one.
	Where string
}

// Notices is a list that may have been cut short.
type Notices struct {
	Heading string
	List    []*Notice
	Omitted int
}

// gather groups the messages that each result gives by stage and text,
// and counts the points that have any.
func gather(sweep stage.Sweep, messages func(stage.Point, stage.Result) []string) (out Notices, points int) {
	seen := map[[2]string]*Notice{}
	for _, p := range sweep.Points {
		concerned := false
		for _, result := range p.Results {
			for _, message := range messages(p, result) {
				key := [2]string{result.Stage, message}
				if seen[key] == nil {
					seen[key] = &Notice{Stage: result.Stage, Message: setting.Shorten(message, results.MaxMessage)}
					out.List = append(out.List, seen[key])
				}
				seen[key].points, concerned = append(seen[key].points, p), true
			}
		}
		if concerned {
			points++
		}
	}
	out.Omitted = max(len(out.List)-maxNotices, 0)
	out.List = out.List[:len(out.List)-out.Omitted]
	for _, n := range out.List {
		n.Where = where(sweep, n.points)
	}
	return out, points
}

func where(sweep stage.Sweep, points []stage.Point) string {
	switch {
	case len(sweep.Variables) == 0:
		return ""
	case len(points) == len(sweep.Points) && len(points) > 1:
		return "every point"
	}
	var named []string
	for _, p := range points[:min(len(points), maxNamed)] {
		named = append(named, results.Describe(sweep.Variables, p.Values))
	}
	if len(points) > maxNamed {
		named = append(named, fmt.Sprintf("and %d more", len(points)-maxNamed))
	}
	return strings.Join(named, "; ")
}

// Failures lists the stages that failed by themselves, not those that were
// skipped for want of another.
func Failures(sweep stage.Sweep) Notices {
	out, points := gather(sweep, func(p stage.Point, result stage.Result) []string {
		if result.Failure == "" || slices.ContainsFunc(results.Chain(p, result.Needs), results.Failed) {
			return nil
		}
		return []string{result.Failure}
	})
	out.Heading = fmt.Sprintf("%d of %s failed", points, counted(len(sweep.Points), "point"))
	return out
}

// Warnings lists the stages' warnings, but for those that the verdict has given.
func Warnings(sweep stage.Sweep, verdict Verdict) Notices {
	out, _ := gather(sweep, func(_ stage.Point, result stage.Result) []string {
		return slices.DeleteFunc(slices.Clone(result.Warnings), func(warning string) bool { return repeats(warning, verdict.Findings) })
	})
	out.Heading = counted(len(out.List)+out.Omitted, "warning")
	return out
}
