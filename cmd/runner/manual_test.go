package main

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/postcov/postcov/internal/cli/scaffold"
	"github.com/postcov/postcov/internal/engine/yamlfile"
	"github.com/postcov/postcov/pipelines"
)

var (
	fenced        = regexp.MustCompile("(?ms)^```(yaml|sh|bash)( norun)?\r?\n(.*?)^```")
	wholePipeline = regexp.MustCompile(`(?m)^stages:`)
	fileName      = regexp.MustCompile(`^# (\S+\.ya?ml)\s`)
	shellToken    = regexp.MustCompile(`#.*|&&|\n|[|;>]|(?:'[^']*'|"[^"]*"|[^\s'"|;>])+`)
	quoted        = regexp.MustCompile(`'([^']*)'|"([^"]*)"`)
	assignment    = regexp.MustCompile(`^[A-Z_][A-Z\d_]*=`)
	needsService  = regexp.MustCompile(`s3://|slurm|schedule`)
)

// TestManual follows each page of the manual in a folder of its own.
//
// A yaml block with stages is run, or, if its first line is "# NAME.yaml", is
// saved under that name and planned. In a sh block, the runner and cd commands
// are run. In a block fenced with "norun", and in what needs a service, only
// the keys and the flags are checked.
func TestManual(t *testing.T) {
	pages, err := filepath.Glob("../../docs/*.md")
	check(t, err)
	top, err := filepath.Glob("../../*.md")
	check(t, err)
	for _, page := range append(top, pages...) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(page)
			check(t, err)
			r := reader{t, t.TempDir()}
			check(t, os.CopyFS(filepath.Join(r.folder, "pipelines", "examples"), pipelines.Examples()))
			for _, block := range fenced.FindAllStringSubmatch(string(text), -1) {
				if block[1] != "yaml" {
					r.shell(block[3], block[2] == "")
				} else if wholePipeline.MatchString(block[3]) {
					r.pipeline(block[3], block[2] == "")
				}
			}
		})
	}
}

// reader is someone who follows a page.
type reader struct {
	t      *testing.T
	folder string
}

func (r *reader) run(env []string, args ...string) {
	cmd := exec.Command("runner", args...)
	cmd.Dir, cmd.Env = r.folder, append(os.Environ(), env...)
	if output, err := cmd.CombinedOutput(); err != nil {
		r.t.Fatalf("%v: %v\n%s", cmd.Args, err, output)
	}
}

func (r *reader) pipeline(text string, run bool) {
	if err := validate(r.t, text); err != nil {
		r.t.Errorf("%v\n%s", err, text)
	}
	command, file := "run", "block.yaml"
	if name := fileName.FindStringSubmatch(text); name != nil {
		command, file = "plan", name[1]
	}
	path := filepath.Join(r.folder, file)
	check(r.t, os.MkdirAll(filepath.Dir(path), 0o777))
	check(r.t, os.WriteFile(path, []byte(text), 0o666))
	if run {
		r.run(nil, command, file, "--store", ".runner")
	}
}

func (r *reader) shell(script string, run bool) {
	script = strings.NewReplacer("\\\n", " ", "go run ./cmd/runner", "runner", "./runner ", "runner ").Replace(script)
	var env, words []string
	for _, token := range shellToken.FindAllString(script+"\n", -1) {
		switch {
		case token[0] == '#':
		case len(words) == 0 && assignment.MatchString(token):
			env = append(env, token)
		case !slices.Contains([]string{"&&", "\n", "|", ";", ">"}, token):
			words = append(words, quoted.ReplaceAllString(token, "$1$2"))
		default:
			if len(words) > 0 && words[0] == "runner" {
				checkUsage(r.t, words[1:])
				if run && !needsService.MatchString(strings.Join(words, " ")) {
					r.run(env, words[1:]...)
				}
			} else if len(words) == 2 && words[0] == "cd" && run {
				r.folder = filepath.Join(r.folder, words[1])
				check(r.t, os.MkdirAll(r.folder, 0o777))
			}
			env, words = nil, nil
		}
	}
}

// usage guards the global state of cobra.
var usage sync.Mutex

func checkUsage(t *testing.T, args []string) {
	usage.Lock()
	defer usage.Unlock()
	root := rootCommand()
	root.InitDefaultCompletionCmd()
	cmd, flags, err := root.Find(args)
	if err == nil {
		cmd.InitDefaultHelpFlag()
		err = cmd.ParseFlags(flags)
	}
	if err != nil {
		t.Errorf("runner %s: %v", strings.Join(args, " "), err)
	}
}

func TestHelpAndManualCoverEveryCommandAndFlag(t *testing.T) {
	page, err := os.ReadFile("../../docs/commands.md")
	check(t, err)
	pages, err := filepath.Glob("../../docs/*.md")
	check(t, err)
	var manual []byte
	for _, name := range pages {
		text, err := os.ReadFile(name)
		check(t, err)
		manual = append(manual, text...)
	}
	for _, cmd := range slices.DeleteFunc(rootCommand().Commands(), func(cmd *cobra.Command) bool { return cmd.Hidden }) {
		if !strings.Contains(cmd.Example, "runner "+cmd.Name()) || !bytes.Contains(page, []byte("`runner "+cmd.Name())) {
			t.Errorf("%s has no example in its help, or is not in docs/commands.md", cmd.Name())
		}
		(&reader{t: t}).shell(cmd.Example, false)
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !flag.Hidden && !bytes.Contains(manual, []byte("--"+flag.Name)) {
				t.Errorf("%s --%s is not in docs/", cmd.Name(), flag.Name)
			}
		})
	}
}

var compiledSchema = sync.OnceValues(func() (*jsonschema.Schema, error) {
	text, err := json.Marshal(pipelines.Schema())
	if err != nil {
		return nil, err
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("pipeline.json", document); err != nil {
		return nil, err
	}
	return compiler.Compile("pipeline.json")
})

// validate checks a pipeline against the JSON Schema.
func validate(t *testing.T, text string) error {
	compiled, err := compiledSchema()
	check(t, err)
	value, err := yamlfile.Parse("block.yaml", text)
	check(t, err)
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(value.JSON()))
	check(t, err)
	return compiled.Validate(document)
}

func TestExamplesPassTheSchemaAndThePlan(t *testing.T) {
	examples, err := scaffold.List(pipelines.Examples())
	check(t, err)
	for _, example := range examples {
		r := reader{t, t.TempDir()}
		r.run(nil, "init", example.Name)
		for _, file := range example.Pipelines {
			text, err := fs.ReadFile(pipelines.Examples(), file)
			check(t, err)
			if err := validate(t, string(text)); err != nil {
				t.Errorf("%s: %v", file, err)
			}
			r.run(nil, "plan", file, "--memory", "16G")
		}
	}
}

func TestSchemaRefusesMistakes(t *testing.T) {
	for old, mistake := range map[string]string{
		"sweep:": "swep:", "cells:": "cell:", "nt: $nt": "nt: 0", "[8, 8]": "[8, 8, 8, 8]", "variance: 10": "variance: ten",
		"  variance:": "  other:", "{needs: eig}": "{uses: solve, needs: eig, beta: 1}", "needs: solve, ": "", "[2, 4]": "[]",
	} {
		if validate(t, strings.Replace(smallSweep, old, mistake, 1)) == nil {
			t.Errorf("%q in place of %q passes", mistake, old)
		}
	}
	check(t, validate(t, strings.Replace(smallSweep, "variance: {", "other: {uses: variance, ", 1)))
}
