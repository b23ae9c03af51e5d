package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// graph is a pipeline with its sweep expanded and every stage configured.
type graph struct {
	*pipeline
	inputs *inputs
	points int
	// values has the calibrated variables' at each point, or nil at one that is to
	// take the reference values.
	values  [][]float64
	purpose stage.Purpose
	// tentative says that each point is a trial. A node that cannot be configured
	// then only has a fault.
	tentative bool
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
			p.converge = request.Converge
			g, err = p.build(func(path string) ([]byte, error) { return readFile(p.beside(path), maxInputBytes) })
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

// build returns the graph as it is before any calibration, with the engine's own
// stages. read returns the content for a path as the pipeline has it.
func (p *pipeline) build(read func(path string) ([]byte, error)) (*graph, error) {
	if points := p.sweep.points(); points*len(p.stages) > maxPlaces {
		return nil, p.head.Errorf("%d stages at %d points are more than the limit of %d in all; split the sweep", len(p.stages), points, maxPlaces)
	}
	empty := graph{pipeline: p, inputs: newInputs(p, read), points: p.sweep.points()}
	if p.calibration != nil || p.converge {
		empty.purpose = stage.ForVariances
	}
	if p.calibration != nil {
		if err := p.addSearch(empty); err != nil {
			return nil, err
		}
	}
	if p.converge {
		return p.addComparison(empty)
	}
	return empty.expand()
}

// expand returns a copy of the graph with nodes of its own. It checks all settings
// before it reads any file, and configures each stage once for each distinct
// settings and needs.
func (g graph) expand() (*graph, error) {
	g.nodes, g.nodesOf, g.checked = nil, map[*stageDef][]*node{}, map[*stageDef]map[int]setting.Value{}
	for _, s := range g.stages {
		for point := 0; point < g.points && !g.tentative && s.own == nil && s.coarse == nil; point++ {
			if _, err := g.settingsAt(s, point); err != nil {
				return nil, g.atValues(err, s, point)
			}
		}
	}
	for _, s := range g.stages {
		if err := g.addStage(s); err != nil {
			return nil, err
		}
	}
	return &g, nil
}

// choice returns the first point at which a stage is known to have the same
// settings as at this one.
func (g *graph) choice(s *stageDef, point int) (first int) {
	if len(s.calibrated) > 0 && g.values != nil {
		return point
	}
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
	settings, err := substitute(g.variableNames(), s.settings, func(i int, at setting.Pos) setting.Value {
		if i < len(g.sweep) {
			return g.sweep[i].at(point)
		}
		return at.NumberValue(g.valuesAt(point)[i-len(g.sweep)])
	})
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
		needs  string
		coarse *node
	}
	byVariant, byID := map[variant]*node{}, map[artifacts.Key]*node{}
	nodes := make([]*node, g.points)
	for point := range nodes {
		v, needs := variant{choice: g.choice(s, point)}, g.needsAt(s, point)
		for _, need := range needs {
			v.needs += string(need.id[:])
		}
		if s.coarse != nil {
			v.coarse = g.nodesOf[s.coarse][point]
		}
		if byVariant[v] == nil {
			n, err := g.configure(s, point, needs)
			switch {
			case err != nil && g.tentative:
				n = faultyNode(s, point, needs, err)
			case err != nil && s.coarse != nil:
				return &refinementError{s.along, g.atPoint(err, s.coarse, point)}
			case err != nil:
				return g.atValues(g.atPoint(err, s, point), s, point)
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
	if search := g.searchAt(point); search != nil && s.own == nil && (len(s.calibrated) > 0 || len(s.kind.Estimates) > 0) {
		needs = append(needs, search)
	}
	return needs
}

// needsOf returns the nodes that a node needs, which for a gathering one are
// those of every point.
func (g *graph) needsOf(n *node) (needs []*node) {
	if !n.gathers() {
		return n.needs
	}
	for _, s := range g.stages {
		if s.own != nil || slices.Contains(n.stage.needs, s) {
			needs = append(needs, g.nodesOf[s]...)
		}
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
