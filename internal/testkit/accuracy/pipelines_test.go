package accuracy

import (
	"encoding/json"
	"flag"
	"maps"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

var (
	cases  = flag.String("cases", filepath.Join("..", "..", "..", "testdata", "accuracy"), "the folder of pipelines and answers")
	stated = flag.Bool("stated", false, "ask only for the stated accuracy, and only of a run that does not warn that it may miss it")
)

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
			for point, values := range run.Record.Points {
				sweep := map[string]json.RawMessage{}
				for i, name := range run.Record.Variables {
					sweep[name] = values[i]
				}
				i := slices.IndexFunc(answers, func(a answer) bool { return a.serves(t, sweep) })
				if i < 0 {
					t.Fatalf("no answer for %s", sweep)
				}
				v, warnings := answers[i].judge(readResult(t, run.Out, point)), doubts(run, point)
				if *stated {
					// A mean that the readings hardly move has no relative accuracy.
					delete(v, "MAP point")
				}
				if len(warnings) > 0 {
					t.Logf("%s: missed is %v, with the warnings %q", values, v.missed(), warnings)
				}
				for _, quantity := range slices.Sorted(maps.Keys(v)) {
					report := t.Logf
					switch {
					case v[quantity].share > 1 && !(*stated && len(warnings) > 0):
						report = t.Errorf
					case !testing.Verbose():
						continue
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

// table returns the rows of one point.
func table[Row any](t *testing.T, results, name string, point int) []Row {
	t.Helper()
	rows, err := ReadTable[Row](results, name)
	must(t, err)
	return where(rows, func(row Row) bool { return reflect.ValueOf(row).FieldByName("Point").Int() == int64(point) })
}

func readResult(t *testing.T, results string, point int) result {
	type summary struct {
		Point     int64  `parquet:"point"`
		Algorithm string `parquet:"algorithm"`
	}
	return result{
		eigenvalues:  table[Eigenvalue](t, results, "eigenvalues", point),
		variance:     table[Variance](t, results, "variance", point),
		timeMean:     table[Variance](t, results, "variance_time_mean", point),
		estimate:     table[estimate](t, results, "estimate", point),
		rateVariance: table[Variance](t, results, "rate_variance", point),
		rates:        table[rate](t, results, "rates", point),
		offsets:      table[offset](t, results, "offsets", point),
		evidence:     table[evidence](t, results, "evidence", point),
		sequential:   table[summary](t, results, "summary", point)[0].Algorithm == "sequential",
	}
}

// doubtful matches the warnings that say that a result may miss the accuracy.
var doubtful = regexp.MustCompile("rounding|may reach the small|be told from zero|differ by less than a millionth")

// doubts returns those of a point.
func doubts(run pipetest.Result, point int) (found []string) {
	for _, node := range run.Record.Nodes {
		if slices.Contains(node.Points, point) {
			found = append(found, where(node.Warnings, doubtful.MatchString)...)
		}
	}
	return found
}
