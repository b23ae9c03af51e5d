package assemble

import (
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/stages/internal/places"
)

var axisNames = []string{"x", "y", "z"}

// onMesh reports for each place whether the mesh holds its point, all of its
// line, or a part of its box.
func onMesh(p places.List, g geometry) []bool {
	switch {
	case p.Size > 0:
		return g.overlaps(p.Boxes())
	case !slices.ContainsFunc(p.Lines, places.HasLength):
		return g.holds(p.Starts())
	}
	on := make([]bool, len(p.Lines))
	for i, location := range p.Locate(g.mesh()) {
		on[i] = location.Nodes != nil
	}
	return on
}

// readPlaces reads the sensors or the emitters, all of which must be on the mesh.
func readPlaces(c stage.Config, noun string, g geometry) (places.List, error) {
	p, err := places.Read(c, noun, g.dim, g.bounds)
	if err != nil {
		return p, err
	}
	return p, checkOnMesh(p, g)
}

func checkOnMesh(p places.List, g geometry) error {
	on := onMesh(p, g)
	i := slices.Index(on, false)
	if i < 0 {
		return nil
	}
	subject, where, others := p.Label(i), "which runs "+g.extent(), ""
	if p.Size > 0 {
		subject = "the box of " + subject
	} else if places.HasLength(p.Lines[i]) {
		subject = "a part of " + subject
	}
	if !p.Lines[i].From.Outside(g.bounds) && !p.Lines[i].To.Outside(g.bounds) {
		where = "in a hole or beyond its boundary"
	}
	outside := len(slices.DeleteFunc(on, func(on bool) bool { return on }))
	if outside > 1 {
		others = fmt.Sprintf(" (%d %ss are outside in all)", outside, p.Noun)
	}
	return p.Position(i).Errorf("%s is outside the mesh, %s%s; move it inside or remove it", subject, where, others)
}
