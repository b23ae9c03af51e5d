package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// The most characters in a message, messages in a list, and points named for a message.
const maxMessage, maxNotices, maxNamed = 600, 12, 4

// notice is a failure or a warning, with the points that it concerns.
type notice struct {
	Stage, Message string
	points         []stage.Point
	// Where names the points, and is empty if the sweep has only one.
	Where string
}

// notices is a list that may have been cut short.
type notices struct {
	Heading string
	List    []*notice
	Omitted int
}

// gatherNotices groups the messages that each result gives by stage and text,
// and counts the points that have any.
func gatherNotices(sweep stage.Sweep, messages func(stage.Point, stage.Result) []string) (out notices, points int) {
	seen := map[[2]string]*notice{}
	for _, p := range sweep.Points {
		concerned := false
		for _, result := range p.Results {
			for _, message := range messages(p, result) {
				key := [2]string{result.Stage, message}
				if seen[key] == nil {
					seen[key] = &notice{Stage: result.Stage, Message: setting.Shorten(message, maxMessage)}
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
		named = append(named, describe(sweep.Variables, p.Values))
	}
	if len(points) > maxNamed {
		named = append(named, fmt.Sprintf("and %d more", len(points)-maxNamed))
	}
	return strings.Join(named, "; ")
}

// failures lists the stages that failed by themselves, not those that were
// skipped for want of another.
func failures(sweep stage.Sweep) notices {
	out, points := gatherNotices(sweep, func(p stage.Point, result stage.Result) []string {
		if result.Failure == "" || slices.ContainsFunc(chain(p, result.Needs), failed) {
			return nil
		}
		return []string{result.Failure}
	})
	out.Heading = fmt.Sprintf("%d of %s failed", points, counted(len(sweep.Points), "point"))
	return out
}

func failed(r stage.Result) bool { return r.Failure != "" }

func warnings(sweep stage.Sweep) notices {
	out, _ := gatherNotices(sweep, func(_ stage.Point, result stage.Result) []string { return result.Warnings })
	out.Heading = counted(len(out.List)+out.Omitted, "warning")
	return out
}
