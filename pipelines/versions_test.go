package pipelines_test

import (
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/pipelines"
)

const fingerprintFile = "testdata/versions/fingerprints.json"

// fingerprint is what one stage of one pipeline gave, as far as rounding leaves it.
type fingerprint struct {
	// Versions are those of the stage's kind and of the kinds upstream.
	Versions map[string]int `json:"versions"`
	// Parts are by output and array. Each is a text, and perhaps two numbers that
	// are compared to rounding: a norm and a weighted sum.
	Parts map[string]string `json:"parts"`
}

var (
	// rounding names what rounding may change by any amount: errors, ranks, and the
	// course of an iteration.
	rounding = regexp.MustCompile(`^iterations/|/(residual|rank|max_rank|iterations|spatial_solves|next_eigenvalue|variance_lower)$`)
	// unique names the kinds whose artifacts are determined, unlike factors and
	// eigenvectors. Of the others' only the layout counts, beside their tables.
	unique = []string{"assemble"}
	// encoded matches numbers in base 64, and word what is left of a page or a warning.
	encoded = regexp.MustCompile(`[A-Za-z0-9+/]{24,}=*|"[A-Za-z+/]*[0-9=+/][A-Za-z0-9+/=]*"|"[A-Za-z]*[A-Z]{2}[A-Za-z]*"`)
	word    = regexp.MustCompile(`[A-Za-z]{4,}`)
)

func digestOf(texts []string) string {
	return fmt.Sprintf("%.6x", sha256.Sum256([]byte(strings.Join(texts, "\n"))))
}

func vocabulary(text string) string {
	return digestOf(slices.Compact(slices.Sorted(slices.Values(word.FindAllString(encoded.ReplaceAllString(text, " "), -1)))))
}

func describeArray(a arrays.Array) string {
	if a.Type != arrays.Float64 {
		return digestOf([]string{fmt.Sprint(a.Texts, a.Int32s, a.Int64s)})
	}
	var norm, sum float64
	gaps := 0
	for i, x := range a.Float64s {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			gaps++
			continue
		}
		norm, sum = math.Hypot(norm, x), sum+x*math.Sin(float64(i+1))
	}
	return fmt.Sprintf("%d/%d %.9g %.9g", gaps, a.Len(), norm, sum)
}

func samePart(a, b string) bool {
	var textA, textB string
	var normA, normB, sumA, sumB float64
	_, errA := fmt.Sscan(a, &textA, &normA, &sumA)
	_, errB := fmt.Sscan(b, &textB, &normB, &sumB)
	if errA != nil || errB != nil {
		return a == b
	}
	return textA == textB && math.Abs(normA-normB)+math.Abs(sumA-sumB) <= 1e-6*normA+1e-13
}

func fingerprintOf(t *testing.T, store *artifacts.Store, n provenance.Node) fingerprint {
	f := fingerprint{map[string]int{n.Kind: n.Version}, map[string]string{}}
	if len(n.Warnings) > 0 {
		f.Parts["warnings"] = vocabulary(strings.Join(n.Warnings, " "))
	}
	for _, out := range n.Outputs {
		if out.Role == artifacts.File {
			data, err := store.Get(t.Context(), out.Hash)
			must(t, err)
			if f.Parts[out.Name] = "file"; path.Ext(out.Name) != ".png" {
				f.Parts[out.Name] = vocabulary(string(data))
			}
			continue
		}
		set, err := store.GetArrays(t.Context(), out.Hash)
		must(t, err)
		var layout []string
		for _, a := range set {
			layout = append(layout, fmt.Sprint(a.Name, a.Type))
			if name := out.Name + "/" + a.Name; !rounding.MatchString(name) && (out.Role == artifacts.Table || slices.Contains(unique, n.Kind)) {
				f.Parts[name] = describeArray(a)
			}
		}
		f.Parts[out.Name] = digestOf(layout)
	}
	return f
}

// fingerprints runs the pipelines, and returns those of their stages by "file: stage".
func fingerprints(t *testing.T) map[string]fingerprint {
	files, err := filepath.Glob("testdata/versions/*.yaml")
	must(t, err)
	all := map[string]fingerprint{}
	for _, file := range files {
		request := pipetest.Request(t, file)
		nodes := pipetest.Run(t, request).Record.Nodes
		store, err := artifacts.Open(t.Context(), request.Store, artifacts.ReadOnly)
		must(t, err)
		name := func(n provenance.Node) string { return filepath.Base(file) + ": " + n.Stage }
		for _, n := range nodes {
			all[name(n)] = fingerprintOf(t, store, n)
			for _, need := range n.Needs {
				maps.Copy(all[name(n)].Versions, all[name(nodes[need])].Versions)
			}
		}
		must(t, store.Close())
	}
	return all
}

// A store gives a stage's old outputs for as long as its Version stays, so they may
// change only with that, or with the Version of a stage upstream. -update records
// them only then. After a change to a pipeline here, or to a Version that has never
// been released, delete the file of fingerprints first.
func TestOutputsChangeOnlyWithAVersion(t *testing.T) {
	update := flag.Lookup("update").Value.String() == "true"
	recorded, found := map[string]fingerprint{}, fingerprints(t)
	if _, err := os.Stat(fingerprintFile); err == nil {
		must(t, json.Unmarshal([]byte(readText(t, fingerprintFile)), &recorded))
	}
	covered := map[string]int{}
	for _, name := range slices.Sorted(maps.Keys(found)) {
		now, then := found[name], recorded[name]
		maps.Copy(covered, now.Versions)
		if !maps.Equal(now.Versions, then.Versions) {
			if !update {
				t.Errorf("%s has new versions; run: go test ./pipelines -run Version -update", name)
			}
			continue
		}
		parts := maps.Clone(now.Parts)
		maps.Copy(parts, then.Parts)
		for _, part := range slices.Sorted(maps.Keys(parts)) {
			if !samePart(then.Parts[part], now.Parts[part]) {
				t.Errorf("%s: %s is %q, and was %q; raise the Version of the stage that has changed", name, part, now.Parts[part], then.Parts[part])
			}
		}
		found[name] = then
	}
	for _, kind := range pipelines.Builtin {
		if _, ok := covered[kind.Name]; !ok {
			t.Errorf("no pipeline in testdata/versions has a stage of kind %s", kind.Name)
		}
	}
	if update && !t.Failed() {
		data, err := json.MarshalIndent(found, "", " ")
		must(t, err)
		must(t, os.WriteFile(fingerprintFile, append(data, '\n'), 0o666))
	}
}
