package pipelines

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// graph is a pipeline with its sweep expanded and every stage configured.
type graph struct {
	*pipeline
	inputs *inputs
	// nodes each come after those that they need. The same pipeline and input
	// files give the same order.
	nodes []*node
}

// node is one stage with one set of settings, files and nodes upstream. Its key
// is known only once its inputs are, and may then turn out to be another's too.
type node struct {
	index int
	// id is a digest of the stage's name and settings and of the parent's id.
	id    artifacts.Key
	stage *stageDef
	task  stage.Task
	plan  stage.Plan
	files map[string]artifacts.Hash
	// parent is nil for a node that needs nothing or that gathers.
	parent   *node
	children []*node
	depth    int
	// points are those that share the node, in ascending order.
	points []int
}

func (n *node) gathers() bool { return n.stage.kind.Gathers }

func kindsOf(request job.Request) []stage.Kind {
	if request.Kinds != nil {
		return request.Kinds
	}
	return builtin
}

func readPipeline(request job.Request) (*pipeline, error) {
	data, err := readFile(request.File, maxFileBytes)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(request.File, data)
	if err != nil {
		return nil, err
	}
	return parsePipeline(request.File, text, request.Sets, kindsOf(request))
}

// loadGraph reads and checks a pipeline file and all the files that it names.
// An interrupt does not wait for that, which changes nothing.
func loadGraph(ctx context.Context, request job.Request) (*graph, error) {
	var g *graph
	loaded := make(chan error, 1)
	go func() {
		p, err := readPipeline(request)
		if err == nil {
			g, err = expand(p, func(path string) ([]byte, error) { return readFile(p.beside(path), maxInputBytes) })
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
// configures each stage once for each distinct settings and parent.
func expand(p *pipeline, read func(path string) ([]byte, error)) (*graph, error) {
	points := p.sweep.points()
	if points*len(p.stages) > maxPlaces {
		return nil, p.head.Errorf("%d stages at %d points are more than the limit of %d in all; split the sweep", len(p.stages), points, maxPlaces)
	}
	settings := make([]map[int]setting.Value, len(p.stages))
	for i, s := range p.stages {
		var err error
		if settings[i], err = p.checkSettings(s); err != nil {
			return nil, err
		}
	}
	g := &graph{pipeline: p, inputs: newInputs(p, read)}
	for i, s := range p.stages {
		if err := g.addStage(s, settings[i]); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// choice returns the first point at which a stage has the same settings as at
// this one.
func (p *pipeline) choice(s *stageDef, point int) (first int) {
	for _, i := range s.variables {
		first += p.sweep[i].index(point) * p.sweep[i].stride
	}
	return first
}

// checkSettings returns a stage's checked settings by choice.
func (p *pipeline) checkSettings(s *stageDef) (map[int]setting.Value, error) {
	choices := map[int]setting.Value{}
	for point := range p.sweep.points() {
		if p.choice(s, point) != point {
			continue
		}
		filled, err := p.sweep.substitute(s.settings, func(i int, _ setting.Pos) setting.Value { return p.sweep[i].at(point) })
		if err == nil {
			choices[point], err = setting.Check(s.kind.Settings, filled, s.name)
		}
		if err != nil {
			return nil, err
		}
	}
	return choices, nil
}

func (g *graph) addStage(s *stageDef, choices map[int]setting.Value) error {
	type variant struct {
		choice int
		parent *node
	}
	byVariant, byID := map[variant]*node{}, map[artifacts.Key]*node{}
	s.nodes = make([]*node, g.sweep.points())
	for point := range s.nodes {
		v := variant{choice: g.choice(s, point)}
		if len(s.needs) > 0 && !s.kind.Gathers {
			v.parent = s.needs[0].nodes[point]
		}
		if byVariant[v] == nil {
			n, err := g.configure(s, choices[v.choice], v.parent)
			if err != nil {
				return g.atPoint(err, s, point)
			}
			if byID[n.id] == nil {
				byID[n.id], n.index = n, len(g.nodes)
				g.nodes = append(g.nodes, n)
				if n.parent != nil {
					n.parent.children, n.depth = append(n.parent.children, n), n.parent.depth+1
				}
			}
			byVariant[v] = byID[n.id]
		}
		s.nodes[point] = byVariant[v]
		s.nodes[point].points = append(s.nodes[point].points, point)
	}
	return nil
}

func (g *graph) configure(s *stageDef, settings setting.Value, parent *node) (*node, error) {
	n := &node{stage: s, parent: parent, files: map[string]artifacts.Hash{}}
	config := stage.Config{Settings: settings, Open: func(role string, path setting.Value) (stage.File, error) {
		in, err := g.inputs.open(path)
		if err != nil {
			return stage.File{}, err
		}
		n.files[role] = in.blob.Hash()
		return in.file, nil
	}}
	if parent != nil {
		config.Problem = parent.plan.Problem
	}
	err := guard(s.kind.Name, func() (err error) {
		if n.task, err = s.kind.Configure(config); err == nil {
			n.plan = n.task.Plan()
		}
		return err
	})
	n.id = nodeID(n)
	return n, err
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

// guard turns a panic in a stage into an error.
func guard(kind string, f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in %s, which is a bug to report: %v\n%s", kind, cause, debug.Stack())
		}
	}()
	return f()
}
