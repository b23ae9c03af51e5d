package main

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/schema"
)

// Once a format has been released, its store in testdata is never written again.
var writeStore = flag.Bool("write-store", false, "write testdata/store-v1 from the pipelines in testdata/store-v1-pipelines")

const (
	oldStore     = "../../testdata/store-v1"
	oldPipelines = "../../testdata/store-v1-pipelines"
)

// storeSession runs the program on a store in a new working folder.
type storeSession struct {
	*testing.T
	folder string
}

func (s storeSession) check(err error) {
	if s.Helper(); err != nil {
		s.Fatal(err)
	}
}

func (s storeSession) store() string { return filepath.Join(s.folder, ".runner") }

func (s storeSession) runner(args ...string) string {
	s.Helper()
	cmd := exec.Command("runner", args...)
	cmd.Dir = s.folder
	out, err := cmd.CombinedOutput()
	if err != nil {
		s.Fatalf("runner %v: %v\n%s", args, err, out)
	}
	return string(out)
}

// eachRun visits the store's runs.
func (s storeSession) eachRun(mode artifacts.Mode, visit func(*artifacts.Store, artifacts.Run)) {
	store, err := artifacts.Open(s.Context(), s.store(), mode)
	s.check(err)
	defer store.Close()
	ids, err := store.RunIDs(s.Context())
	s.check(err)
	for _, id := range ids {
		run, err := store.Run(s.Context(), id)
		s.check(err)
		visit(store, run)
	}
}

// writeOldStore runs the pipelines, and takes this machine's name and paths out
// of the records.
func writeOldStore(s storeSession) {
	s.check(os.CopyFS(s.folder, os.DirFS(oldPipelines)))
	s.runner("run", "initial.yaml", "source.yaml", "long.yaml")
	s.eachRun(artifacts.ReadWrite, func(store *artifacts.Store, run artifacts.Run) {
		record, err := provenance.Decode(run.Detail)
		s.check(err)
		record.Command = "runner reproduce " + run.ID
		run.Origin, run.Detail = "example:/"+record.File, record.Encode()
		s.check(store.PutRun(s.Context(), run))
	})
	s.check(os.RemoveAll(oldStore))
	s.check(os.CopyFS(oldStore, os.DirFS(s.store())))
}

// decoders read the artifacts that have a type of their own.
var decoders = map[string]func(*arrays.Reader){
	"domain":      func(r *arrays.Reader) { schema.ReadDomain(r) },
	"matrices":    func(r *arrays.Reader) { schema.ReadMatrices(r) },
	"sensors":     func(r *arrays.Reader) { schema.ReadSensors(r) },
	"observation": func(r *arrays.Reader) { schema.ReadObservation(r) },
	"operator":    func(r *arrays.Reader) { schema.ReadCSR(r, "e"); schema.ReadCSR(r, "s") },
	"factor":      func(r *arrays.Reader) { ldu.ReadFactor(r) },
	"early_factor": func(r *arrays.Reader) {
		if len(r.Set) > 0 {
			ldu.ReadFactor(r)
		}
	},
	"eigenvectors": func(r *arrays.Reader) { schema.ReadEigenvectors(r) },
	"posterior":    func(r *arrays.Reader) { schema.ReadPosterior(r) },
	"prior":        func(r *arrays.Reader) { schema.ReadCSR(r, "a"); schema.ReadCSR(r, "m") },
	"map":          func(r *arrays.Reader) { r.Matrix("space"); r.Matrix("time") },
}

var sparsePart = regexp.MustCompile(`_(shape|ptr|idx|val)$`)

// checkArtifact decodes an artifact, and looks its arrays up in the manual.
func (s storeSession) checkArtifact(name string, set arrays.Set, manual string) {
	r := arrays.Reader{Set: set}
	if decoders[name] == nil {
		s.Fatalf("the artifact %s has no decoder here", name)
	}
	decoders[name](&r)
	s.check(r.Err())
	for _, a := range set {
		if !strings.HasSuffix(name, "factor") && !strings.Contains(manual, "`"+a.Name+"`") && !strings.Contains(manual, "`"+sparsePart.ReplaceAllString(a.Name, "")+"`") {
			s.Errorf("docs/store.md does not describe the array %s of %s", a.Name, name)
		}
	}
}

func TestStoreOfVersion1Opens(t *testing.T) {
	if *writeStore {
		writeOldStore(storeSession{t, t.TempDir()})
	}
	s := storeSession{t, t.TempDir()}
	s.check(os.CopyFS(s.store(), os.DirFS(oldStore)))
	manual, err := os.ReadFile("../../docs/store.md")
	s.check(err)
	var verified verifyJSON
	if s.check(json.Unmarshal([]byte(s.runner("verify", "--json")), &verified)); verified.Checked.Runs != 3 {
		t.Fatalf("verified %+v", verified)
	}
	listed, seen := s.runner("runs"), map[string]bool{}
	s.eachRun(artifacts.ReadOnly, func(store *artifacts.Store, run artifacts.Run) {
		if !strings.Contains(listed, run.ID) || !strings.Contains(s.runner("show", run.ID), "variance") {
			t.Errorf("run %s is not listed or not shown", run.ID)
		}
		s.runner("export", run.ID)
		if files, _ := filepath.Glob(filepath.Join(s.folder, "exports", run.Pipeline, "factors", "*.arrow")); len(files) == 0 {
			t.Errorf("no factors of %s were exported", run.Pipeline)
		}
		for _, key := range run.Nodes {
			node, err := store.Node(t.Context(), key)
			s.check(err)
			for _, out := range node.Outputs {
				set, err := store.GetArrays(t.Context(), out.Hash)
				if s.check(err); out.Role == artifacts.Artifact && node.Kind != "memo" {
					seen[out.Name] = true
					s.checkArtifact(out.Name, set, string(manual))
				} else if out.Role == artifacts.Table && slices.ContainsFunc(set, func(a arrays.Array) bool { return a.Len() != set[0].Len() }) {
					t.Errorf("the table %s is ragged", out.Name)
				}
			}
		}
	})
	if len(seen) != len(decoders) {
		t.Errorf("the store has only %v", seen)
	}

	// Today's program can go on in it, whether or not it reuses the nodes.
	s.check(os.CopyFS(s.folder, os.DirFS(oldPipelines)))
	s.runner("run", "initial.yaml", "--set", "noise=0.02")
	s.runner("gc", "--keep", "1", "--all-hosts", "--grace", "0s")
	s.runner("verify")
}
