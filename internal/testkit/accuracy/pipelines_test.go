package accuracy

import (
	"encoding/json"
	"flag"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

var cases = flag.String("cases", filepath.Join("..", "..", "..", "testdata", "accuracy"), "the folder of pipelines and answers")

func TestPipelinesMeetTheAccuracy(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(*cases, "*.yaml"))
	if err != nil || len(files) == 0 {
		t.Fatalf("no pipelines in %s: %v", *cases, err)
	}
	for _, file := range files {
		stem := strings.TrimSuffix(file, ".yaml")
		t.Run(filepath.Base(stem), func(t *testing.T) {
			t.Parallel()
			answers, run := readAnswers(t, stem+".json.gz"), pipetest.RunFile(t, file)
			all := result{
				table[Eigenvalue](t, run.Out, "eigenvalues"),
				table[Variance](t, run.Out, "variance"),
				table[Variance](t, run.Out, "variance_time_mean"),
				table[estimate](t, run.Out, "estimate"),
			}
			for point, values := range run.Record.Points {
				sweep := map[string]json.RawMessage{}
				for i, name := range run.Record.Variables {
					sweep[name] = values[i]
				}
				i := slices.IndexFunc(answers, func(a answer) bool { return a.serves(t, sweep) })
				if i < 0 {
					t.Fatalf("no answer for %s", sweep)
				}
				v := answers[i].judge(all.at(int64(point)))
				for _, quantity := range slices.Sorted(maps.Keys(v)) {
					report := t.Logf
					if v[quantity].share > 1 {
						report = t.Errorf
					}
					report("%s: %s uses %.2g of the error allowed; %s", values, quantity, v[quantity].share, v[quantity].where)
				}
			}
		})
	}
}

func (a answer) serves(t *testing.T, sweep map[string]json.RawMessage) bool {
	for name, text := range a.Sweep {
		var ours, theirs any
		must(t, json.Unmarshal(sweep[name], &ours))
		must(t, json.Unmarshal(text, &theirs))
		if !reflect.DeepEqual(ours, theirs) {
			return false
		}
	}
	return true
}

func table[Row any](t *testing.T, results, name string) []Row {
	t.Helper()
	rows, err := ReadTable[Row](results, name)
	must(t, err)
	return rows
}

// at returns the rows of one point.
func (r result) at(point int64) result {
	here := func(row Variance) bool { return row.Point == point }
	return result{
		where(r.eigenvalues, func(row Eigenvalue) bool { return row.Point == point }),
		where(r.variance, here),
		where(r.timeMean, here),
		where(r.estimate, func(row estimate) bool { return row.Point == point }),
	}
}
