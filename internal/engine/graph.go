package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/setting"
)

// graph is a pipeline with its sweep expanded and every stage configured.
type graph struct {
	*pipeline
	inputs *inputs
	// nodes each come after those that they need. The same pipeline and input
	// files give the same order.
	nodes []*node
	// nodesOf has each stage's node at each point.
	nodesOf map[*stageDef][]*node
	// checked has each stage's settings, by choice.
	checked map[*stageDef]map[int]setting.Value
}

// loadGraph reads and checks a pipeline file and all the files that it names.
// An interrupt does not wait for that, which changes nothing.
func (c Catalog) loadGraph(ctx context.Context, request job.Request) (*graph, error) {
	var g *graph
	loaded := make(chan error, 1)
	go func() {
		p, err := c.readPipeline(request)
		if err == nil {
			g, err = expand(p, newInputs(p, func(path string) ([]byte, error) { return readFile(p.beside(path), maxInputBytes) }), nil)
		}
		loaded <- err
	}()
	select {
	case err := <-loaded:
		return g, err
	case <-ctx.Done():
		return nil, errors.New("interrupted")
	}
}

// expand builds the graph. It checks all settings before it reads any file, and
// configures each stage once for each distinct settings and needs.
func expand(p *pipeline, in *inputs, _ [][]float64) (*graph, error) {
	points := p.sweep.points()
	if points*len(p.stages) > maxPlaces {
		return nil, p.head.Errorf("%d stages at %d points are more than the limit of %d in all; split the sweep", len(p.stages), points, maxPlaces)
	}
	g := &graph{pipeline: p, inputs: in, nodesOf: map[*stageDef][]*node{}, checked: map[*stageDef]map[int]setting.Value{}}
	for _, s := range p.stages {
		for point := range points {
			if _, err := g.settingsAt(s, point); err != nil {
				return nil, err
			}
		}
	}
	for _, s := range p.stages {
		if err := g.addStage(s); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// choice returns the first point at which a stage has the same settings as at
// this one.
func (g *graph) choice(s *stageDef, point int) (first int) {
	for _, i := range s.variables {
		first += g.sweep[i].index(point) * g.sweep[i].stride
	}
	return first
}

// settingsAt returns a stage's checked settings at a point.
func (g *graph) settingsAt(s *stageDef, point int) (setting.Value, error) {
	choice := g.choice(s, point)
	if settings, known := g.checked[s][choice]; known {
		return settings, nil
	}
	settings, err := substitute(g.sweep.names(), s.settings, func(i int, _ setting.Pos) setting.Value { return g.sweep[i].at(point) })
	if err == nil {
		settings, err = setting.Check(s.kind.Settings, settings, s.name)
	}
	if err != nil {
		return settings, err
	}
	if g.checked[s] == nil {
		g.checked[s] = map[int]setting.Value{}
	}
	g.checked[s][choice] = settings
	return settings, nil
}

func (g *graph) addStage(s *stageDef) error {
	type variant struct {
		choice int
		// needs are the ids of the needed nodes.
		needs string
	}
	byVariant, byID := map[variant]*node{}, map[artifacts.Key]*node{}
	nodes := make([]*node, g.sweep.points())
	for point := range nodes {
		v, needs := variant{choice: g.choice(s, point)}, g.needsAt(s, point)
		for _, need := range needs {
			v.needs += string(need.id[:])
		}
		if byVariant[v] == nil {
			n, err := g.configure(s, point, needs)
			if err != nil {
				return g.atPoint(err, s, point)
			}
			if byID[n.id] == nil {
				byID[n.id] = n
				g.add(n)
			}
			byVariant[v] = byID[n.id]
		}
		nodes[point] = byVariant[v]
		nodes[point].points = append(nodes[point].points, point)
	}
	g.nodesOf[s] = nodes
	return nil
}

// needsAt returns the nodes that a stage waits for at a point. A gathering stage
// waits for the whole pass instead.
func (g *graph) needsAt(s *stageDef, point int) (needs []*node) {
	if s.kind.Gathers {
		return nil
	}
	for _, need := range s.needs {
		needs = append(needs, g.nodesOf[need][point])
	}
	return needs
}

// needsOf returns the nodes that a node needs, which for a gathering one are
// those of every point.
func (g *graph) needsOf(n *node) (needs []*node) {
	if !n.gathers() {
		return n.needs
	}
	for _, need := range n.stage.needs {
		needs = append(needs, g.nodesOf[need]...)
	}
	return needs
}

func (g *graph) add(n *node) {
	n.index, g.nodes = len(g.nodes), append(g.nodes, n)
	for _, need := range n.needs {
		need.children, n.depth = append(need.children, n), max(n.depth, need.depth+1)
	}
}

// atPoint adds to a user's error the sweep values that lead to it.
func (p *pipeline) atPoint(err error, s *stageDef, point int) error {
	stages := append(s.upstream(), s)
	var values []string
	for i, v := range p.sweep {
		if len(v.values) > 1 && slices.ContainsFunc(stages, func(s *stageDef) bool { return slices.Contains(s.variables, i) }) {
			values = append(values, v.name.Text+"="+setting.Shorten(v.at(point).Label(), 40))
		}
	}
	if fault, ok := errors.AsType[*setting.Error](err); ok && len(values) > 0 {
		return fault.Errorf("%s (at %s)", fault.Msg, strings.Join(values, ", "))
	}
	return err
}
