package engine

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/postcov/postcov/internal/engine/crontab"
	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/search"
	"github.com/postcov/postcov/internal/engine/slurm"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/engine/yamlfile"
	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/sys/machine"
)

// Limits on a pipeline.
const (
	maxFileBytes  = 8 << 20
	maxInputBytes = 4 << 30
	maxStages     = 200
	maxVariables  = 32
	maxPoints     = 100_000
	maxPlaces     = 2_000_000 // stages × points
	maxNameBytes  = 128
)

// Limits returns the rows of the manual's table of limits.
func Limits() [][2]string {
	return [][2]string{
		{"pipeline file", machine.FormatBytes(maxFileBytes)},
		{"values in it, with aliases written out", strconv.Itoa(yamlfile.MaxValues)},
		{"depth of lists, maps and aliases", strconv.Itoa(yamlfile.MaxDepth)},
		{"input file", machine.FormatBytes(maxInputBytes)},
		{"stages", strconv.Itoa(maxStages)},
		{"sweep variables", strconv.Itoa(maxVariables)},
		{"calibrated variables", strconv.Itoa(search.MaxVariables)},
		{"points", strconv.Itoa(maxPoints)},
		{"stages × points", strconv.Itoa(maxPlaces)},
	}
}

// pipeline is a parsed pipeline file. Its stages' settings are checked as the
// sweep is expanded.
type pipeline struct {
	catalog Catalog
	file    string
	name    string
	clock   clock.Clock
	// head has the checked top-level settings, apart from sweep and stages.
	head setting.Value
	// resolved is the whole file with aliases and named formulas written out, and --set applied.
	resolved setting.Value
	sweep    sweep
	// calibration is nil if the file has none.
	calibration *calibration
	// converge says that the run is compared with finer ones.
	converge bool
	// stages each come after those that they need.
	stages []*stageDef
	// doubts are warnings about what is allowed but probably a slip.
	doubts []string
}

// HeadSettings are the top-level keys but sweep and stages. Only the clock is in
// the nodes' keys, and a gathering stage is shown the name.
var HeadSettings = setting.Map{
	{Name: "version", Doc: "The version of the file format, which is 1.", Spec: setting.Integer{Min: 1, Max: 1}},
	{Name: "name", Doc: "Names the results folder; the default is the file's name.", Spec: setting.Text{}},
	{Name: "description", Doc: "A note for people, which the program ignores.", Spec: setting.Text{}},
	{Name: "clock", Doc: "Turns dates in files and settings into model times, and adds the column datetime to the results.", Spec: clock.Spec},
	{Name: "calibrate", Doc: "Variables that are used like a sweep's, and whose values are fitted to the data at each point.", Spec: calibrateSettings},
	{Name: formulasKey, Doc: "Names for numbers and for parts of formulas, which are used like a sweep's variables.", Spec: formulasSettings},
	{Name: "store", Doc: "A folder or s3://bucket/prefix; the default is .runner in the working folder.", Spec: setting.Text{}},
	{Name: "schedule", Doc: "A cron expression for runner schedule.", Spec: setting.Text{}},
	{Name: "timezone", Doc: "The schedule's IANA time zone; the default is the machine's.", Spec: setting.Text{}},
	{Name: "slurm", Doc: "Resources for --executor slurm.", Spec: slurmSettings},
}

func (c Catalog) readPipeline(request job.Request) (*pipeline, error) {
	data, err := readFile(request.File, maxFileBytes)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(request.File, data)
	if err != nil {
		return nil, err
	}
	return c.parsePipeline(request.File, text, request.Sets)
}

// parsePipeline reads a pipeline from decoded text. Sets are the arguments of
// --set.
func (c Catalog) parsePipeline(file, text string, sets []string) (*pipeline, error) {
	root, err := yamlfile.Parse(file, text)
	if err != nil {
		return nil, err
	}
	if root.Form != setting.IsMap {
		return nil, root.Errorf("this is no pipeline: one is a YAML map with the keys version and stages; runner init writes examples")
	}
	p := &pipeline{catalog: c, file: file}
	root = holdCalibrated(root, sets)
	if p.head, err = checkHead(root, c.Kinds); err != nil {
		return nil, err
	}
	if _, err := p.slurmOptions(slurm.Options{}); err != nil {
		return nil, err
	}
	if p.clock, err = clock.Read(p.head.Get("clock")); err != nil {
		return nil, err
	}
	if p.name, err = pipelineName(p.head.Get("name"), file); err != nil {
		return nil, err
	}
	if p.sweep, err = parseSweep(root.Get("sweep"), sets, c.Reserved); err != nil {
		return nil, err
	}
	stages, err := p.writeOutFormulas(root.Get("stages"))
	if err != nil {
		return nil, err
	}
	if p.stages, err = parseStages(stages, c.Kinds); err != nil {
		return nil, err
	}
	if err := p.parseCalibration(); err != nil {
		return nil, err
	}
	if err := p.bindVariables(); err != nil {
		return nil, err
	}
	if err := p.checkCalibration(); err != nil {
		return nil, err
	}
	p.resolved = p.head
	if len(p.sweep) > 0 {
		p.resolved = p.resolved.With("sweep", p.sweep.value())
	}
	p.resolved = p.resolved.With("stages", stages)
	return p, nil
}

// without returns a map less the keys that drop picks.
func without(m setting.Value, drop func(key string) bool) setting.Value {
	out := setting.Value{Pos: m.Pos, Form: setting.IsMap}
	for i, key := range m.Keys {
		if !drop(key.Text) {
			out.Keys, out.Items = append(out.Keys, key), append(out.Items, m.Items[i])
		}
	}
	return out
}

func checkHead(root setting.Value, kinds []stage.Kind) (setting.Value, error) {
	if version := root.Get("version"); version.Float(1) != 1 {
		return root, version.Errorf("the file has version %s, and this program reads version 1; write version: 1, or upgrade runner", version.Brief())
	}
	// Keys that start with x- are free, as a place for anchors.
	head := without(root, func(key string) bool { return key == "sweep" || key == "stages" || strings.HasPrefix(key, "x-") })
	known := append(HeadSettings.Names(), "sweep", "stages")
	for _, key := range head.Keys {
		if slices.ContainsFunc(kinds, func(kind stage.Kind) bool { return kind.Name == key.Text }) {
			return head, key.Errorf("unknown key %s in the pipeline; it is a stage, so indent it under stages", key.Quoted())
		}
		if !slices.Contains(known, key.Text) {
			return head, setting.UnknownKey(key, "", known)
		}
	}
	head, err := setting.Check(HeadSettings, head, "")
	if err != nil {
		return head, err
	}
	if store := head.Get("store"); credentialInURL.MatchString(store.Text) {
		return head, store.Errorf("the store's address holds a credential; put it in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	}
	return head, checkSchedule(head.Get("schedule"), head.Get("timezone"))
}

var credentialInURL = regexp.MustCompile(`^\w+://[^/]*(@|:.*@)`)

func checkSchedule(times, zone setting.Value) error {
	if zone.Given() {
		if _, err := crontab.Zone(zone.Text); err != nil {
			return zone.Errorf("%v", err)
		}
		if strings.Contains(times.Text, "TZ=") {
			return zone.Errorf("the schedule names a time zone too; keep one of the two")
		}
	}
	if !times.Given() {
		return nil
	}
	if _, err := crontab.Parse(times.Text, time.UTC); err != nil {
		return times.Errorf("%v", err)
	}
	return nil
}

func pipelineName(name setting.Value, file string) (string, error) {
	if !name.Given() {
		base := filepath.Base(file)
		return folderName(strings.TrimSuffix(base, filepath.Ext(base))), nil
	}
	if safe := folderName(name.Text); safe != name.Text {
		return "", name.Errorf("the name %s cannot name the results folder on every system; use one such as %q", name.Quoted(), safe)
	}
	return name.Text, nil
}

var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)

// folderName returns text if it is safe as one element of a path on any
// system, and something like it if not.
func folderName(text string) string {
	text = strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) || strings.ContainsRune(`/\<>:"|?*`, r) {
			return '_'
		}
		return r
	}, text)
	text = strings.Trim(strings.ToValidUTF8(text[:min(len(text), maxNameBytes)], ""), ". ")
	if text == "" || windowsDevice.MatchString(text) {
		return "_" + text
	}
	return text
}

// beside returns the path of a file that the pipeline names.
func (p *pipeline) beside(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(p.file), filepath.FromSlash(path))
}
