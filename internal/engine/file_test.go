package engine_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/pipelines"
)

// Each case replaces a part of chain. It gives the line and parts of the message.
var badPipelines = []struct {
	old, new string
	line     int
	message  string
}{
	{chain, "", 0, "no pipeline"},
	{chain, "- a\n", 1, "no pipeline"},
	{chain, "name: a\n", 1, "no stages"},
	{chain, "stages:\n- seed\n", 2, "without dashes"},
	{"version: 1", "version: 2", 1, "upgrade"},
	{"sweep:", "swep:", 3, `unknown key "swep"…did you mean "sweep"?`},
	{"name: chain", "name: ../up", 2, "results folder"},
	{"name: chain", "name: NUL", 2, "results folder"},
	{"name: chain", `name: "a\e[2J"`, 2, `"a\x1b[2J"`},
	{"name: chain", "name: a\nname: b", 3, "repeated (it is on line 2 too)"},
	{"name: chain", "store: s3://key:se/cret@bucket", 2, "credential"},
	{"name: chain", "schedule: 61 * * * *", 2, "61"},
	{"name: chain", "schedule: TZ=UTC", 2, "minute hour"},
	{"name: chain", "schedule: CRON_TZ=UTC @daily\ntimezone: UTC", 3, "keep one"},
	{"name: chain", "slurm: {time: soon}", 2, "slurm.time"},
	{"name: chain", "schedule: */5 * * * *", 2, "put quotes"},
	{"name: chain", "timezone: Mars/Base", 2, "time zone"},
	{"name: chain", "slurm: {partiton: a}", 2, `did you mean "partition"?`},
	{"name: chain", "name: a\x01", 2, "control character"},
	{"name: chain", "name: a: b", 2, "has a colon"},
	{"name: chain", "name: !env HOME", 2, "tag"},
	{"name: chain", "name: *nowhere", 2, "no anchor"},
	{"name: chain", "x-a: &a [*a]", 2, "its own anchor"},
	{"name: chain", "<<: 3", 2, "merges maps only"},
	{"  count: [1", "\tcount: [1", 5, "tab"},
	{"  count: [1", "\u00a0\u00a0count: [1", 5, "no-break"},
	{"name: chain", "name:\u00a0chain", 2, "no-break"},
	{"version: 1", "```yaml", 1, "Markdown"},
	{"stages:", "---\nstages:", 6, "second YAML document"},
	{"[2, 3]", "[]", 4, "no values"},
	{"[2, 3]", "{from: 1, to: 3}", 4, "square brackets"},
	{"[2, 3]", "\n  - 2\n  - -3", 6, "scale.by is -3…out of range"},
	{"[2, 3]", "[2, .inf]", 4, "a positive number"},
	{"[2, 3]", "[2, 1e999]", 4, "a positive number"},
	{"[2, 3]", "[2, $count]", 4, "constants"},
	{"[1, 2]", "\n  - 1\n  - 9", 7, "above the size…(at by=2, count=9)"},
	{"[1, 2]", "[1.5]", 5, "whole number"},
	{"[1, 2]", "[1]\n  Point: [1]", 6, "would hide"},
	{"[1, 2]", "[1]\n  By: [1]", 6, "only in case"},
	{"[1, 2]", "[1]\n  a b: [1]", 6, "cannot name"},
	{"[1, 2]", "[" + numbers(50001) + "]", 3, "more than 100000 points"},
	{"{size: 4}", "4", 7, "give a map"},
	{"size: 4", "szie: 4", 7, `did you mean "size"?`},
	{"size: 4", "size:4", 7, `write "size: 4"`},
	{"size: 4", "by: 4", 7, "a setting of scale"},
	{"size: 4", "size: 4, size: 5", 7, "repeated"},
	{"size: 4", "size: 4,5", 7, "decimals with a point"},
	{"{size: 4}", "\n    size: 4,5", 8, "decimal point"},
	{"{size: 4}", "\n    size:", 8, "has no value"},
	{"size: 4", "size: many", 7, `seed.size is "many"; give a whole number`},
	{"size: 4", "size: true", 7, "is true"},
	{"size: 4", "shape: rund", 7, `did you mean "round"?`},
	{"size: 4", "shape: 3", 7, "flat or round, or a list"},
	{"size: 4", "shape: [1, 2, 3, 4]", 7, "has 4 entries"},
	{"size: 4", "shape: [1, a]", 7, "entry 2 of seed.shape"},
	{"size: 4", "shape: {}", 7, "has no w"},
	{"size: 4", "file: pipeline.yml", 7, `there is no file…did you mean "pipeline.yaml"?`},
	{"size: 4", "file: .", 7, "is a folder"},
	{"size: 4", `file: "data\mesh.msh"`, 7, "forward slashes"},
	{"size: 4", "needs: page", 8, "cycle: seed needs page needs pick needs scale needs seed"},
	{"by: $by", "by: $bye", 8, "undefined…did you mean $by?"},
	{"by: $by", "by: ${by}", 8, "in quotes"},
	{"needs: seed, ", "", 8, "has no needs…write needs: seed"},
	{"needs: seed", "needs: sead", 8, `did you mean "seed"?`},
	{"needs: seed", "needs: $by", 8, "cannot be swept"},
	{"needs: seed", "needs: scale", 8, "cycle: scale needs scale"},
	{"needs: scale", "needs: seed", 9, "takes its input from scale"},
	{"needs: scale", "uses: pik, needs: scale", 9, `did you mean "pick"?`},
	{"  page:", "page:", 10, "indent it under stages"},
	{"size: 4", "size: [4, 5]", 7, "is a list…sweep variable"},
	{"[2, 3]", "2, 3", 4, "as in name: [1, 2]"},
	{"  page:", "  pages:", 10, "add uses"},
	{"{needs: pick}", "{needs: pick, title: $by}", 10, "once for the whole sweep"},
	{"{needs: pick}", "{needs: pick}\n  other: {uses: seed, needs: seed}", 11, "takes no input"},
	{"  pick: {needs: scale", "  b: {uses: scale, needs: seed}\n  pick: {needs: [b, scale]", 10, "only one"},
}

func TestBadPipelineIsRefusedBeforeAnyWork(t *testing.T) {
	for _, c := range badPipelines {
		t.Run(setting.Shorten(c.new, 40), func(t *testing.T) {
			r := newRig(t, chain)
			r.edit(c.old, c.new)
			_, err := r.try(t.Context())
			fault, ok := errors.AsType[*setting.Error](err)
			if !ok {
				t.Fatalf("got %v", err)
			}
			equal(t, fault.Pos, setting.Pos{File: r.File, Line: c.line})
			contains(t, fault.Msg, strings.Split(c.message, "…")...)
			if _, err := os.Stat(r.Store); err == nil || len(r.Tasks()) > 0 {
				t.Error("work was done")
			}
		})
	}
}

func TestBadSetIsRefused(t *testing.T) {
	for set, message := range map[string]string{
		"by": "no values", "by=": "no values", "bye=1": `did you mean "by"?`, "by=[1": "cannot be read", "by=1]: [2": "cannot be read",
		"by=0": "scale.by is 0", "by=[1,2]": "is a list",
	} {
		r := newRig(t, chain)
		r.Sets = []string{set}
		_, err := r.try(t.Context())
		contains(t, errorText(err), "--set "+set+": ", message)
	}
}

func TestAnUnusedVariableIsWarnedOfAndCostsNothing(t *testing.T) {
	r := newRig(t, chain)
	r.run()
	r.edit("[1, 2]", "[1, 2]\n  spare: [a, b, c]")
	plan, err := pipelines.Plan(t.Context(), r.request())
	must(t, err)
	for _, record := range []*provenance.Record{plan, r.run().Record} {
		contains(t, strings.Join(record.Warnings, "\n"), "pipeline.yaml:6")
		contains(t, strings.Join(record.Warnings, "\n"), "no stage uses sweep variable spare")
		for _, n := range record.Nodes {
			if n.Kind != "page" {
				equal(t, n.Status, provenance.Cached)
			}
		}
	}
}

func TestAliasesThatMultiplyAreRefused(t *testing.T) {
	text := "x-0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := 1; i < 12; i++ {
		text += fmt.Sprintf("x-%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 8))
	}
	_, err := newRig(t, text+chain).try(t.Context())
	contains(t, errorText(err), "fewer aliases")
}

func TestOtherSpellingsAreTheSamePipeline(t *testing.T) {
	plain := strings.Replace(chain, "[2, 3]", "[0.00001, 10]", 1)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	must(t, err)
	r := newRig(t, plain)
	r.run()
	want := r.results()
	for _, text := range []string{
		strings.Replace(chain, "[2, 3]", "[1e-5, 010]", 1),
		strings.Replace(chain, "[2, 3]", "[+1.0E-05, 1_0]", 1),
		strings.Replace(plain, "size: 4", `size: "4"`, 1),
		"\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		utf16,
		"%YAML 1.2\n---\n" + plain + "...\n",
		"# caf\xe9\n---\n" + plain + "---\n",
		strings.ReplaceAll(plain, "\n", " \t\n\t\n"),
		"x-common: &common {needs: page, by: '${by}'}\n" + strings.Replace(plain, "{needs: seed, by: $by}", "{<<: *common, needs: [seed]}", 1),
		`{"name": "chain", "sweep": {"by": [1e-5, 10], "count": [1, 2]}, "stages": {"page": {"needs": "pick"},
		  "pick": {"needs": "scale", "count": "$count"}, "scale": {"needs": "seed", "by": "$by"}, "seed": null}}`,
	} {
		r.write("pipeline.yaml", text)
		r.computes()
		r.wantResults(want)
	}
}

func TestHeadHasItsDefaults(t *testing.T) {
	r := newRig(t, "stages: {seed: {}}")
	r.Store = ""
	head, err := pipelines.Inspect(r.request())
	must(t, err)
	equal(t, head, job.Head{Name: "pipeline", Store: ".runner"})
	r.edit("stages", "store: shared/store\nschedule: 0 2 * * *\ntimezone: UTC\nstages")
	head, err = pipelines.Inspect(r.request())
	must(t, err)
	equal(t, head, job.Head{Name: "pipeline", Store: filepath.Join(filepath.Dir(r.File), "shared", "store"), Schedule: "0 2 * * *", Timezone: "UTC"})
}
