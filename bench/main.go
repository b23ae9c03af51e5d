// Command bench measures postcov and prints Markdown tables. Run it from the root
// of the repository, on an idle machine; README.md beside it describes the parts.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// part measures one table.
type part struct {
	name, title string
	measure     func(*bench) (table, error)
}

var parts = []part{
	{"peer", "Against the best peer in SciPy", (*bench).bestPeer},
	{"standard", "Against the standard method", (*bench).standardMethod},
	{"against", "Against another build", (*bench).otherBuild},
	{"growth", "Growth in nx and nt", (*bench).growth},
	{"large", "A large mesh with a Matérn prior", (*bench).largeMesh},
	{"design", "Choosing 20 sensors", (*bench).design},
	{"cores", "One core against two", (*bench).cores},
	{"methods", "The methods side by side", (*bench).methods},
	{"algorithms", "The algorithms side by side", (*bench).crossover},
	{"levels", "Instruction sets", (*bench).levels},
	{"beta", "A sweep over β", (*bench).betaSweep},
	{"cached", "A fully cached sweep", (*bench).cachedSweep},
	{"kernels", "Kernels on one core", (*bench).kernels},
	{"cholmod", "Against CHOLMOD, on one core", (*bench).cholmod},
}

// bench is the settings and the scratch folder of one invocation.
type bench struct {
	ctx            context.Context
	folder, python string
	quick          bool
	repeat         int
	against        string
	cases          []benchCase
	channelNodes   int
}

func main() {
	var b bench
	flag.BoolVar(&b.quick, "quick", false, "use small sizes, to try the benchmark out")
	flag.IntVar(&b.repeat, "repeat", 9, "take the best of this many runs, while they have taken under 15 s together")
	flag.StringVar(&b.python, "python", "python3", "a Python with SciPy and PyYAML")
	flag.StringVar(&b.against, "against", "", "another build of the runner, for the parts against and large")
	cases := flag.String("cases", strings.Join(caseNames(allCases), ","), "the cases to run")
	var names []string
	for _, p := range parts {
		names = append(names, p.name)
	}
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "Usage: go run ./bench [flags] [part ...]\nParts (all by default): %s\n", strings.Join(names, " "))
		flag.PrintDefaults()
	}
	flag.Parse()
	chosen := strings.Split(*cases, ",")
	b.cases, b.channelNodes = allCases, b.size(30000, 1000)
	b = *b.only(func(c benchCase) bool { return slices.Contains(chosen, c.name) })
	b.repeat = max(1, b.repeat)
	requireKnown("part", flag.Args(), names)
	requireKnown("case", chosen, caseNames(allCases))
	if flag.NArg() > 0 {
		names = flag.Args()
	}
	if err := b.run(names); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func requireKnown(what string, given, known []string) {
	for _, name := range given {
		if !slices.Contains(known, name) {
			fmt.Fprintf(os.Stderr, "bench: there is no %s %q; choose from %s\n", what, name, strings.Join(known, ", "))
			os.Exit(2)
		}
	}
}

// run prints what each part measured, even if it then failed, and goes on to the next.
func (b *bench) run(names []string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b.ctx = ctx
	if b.folder, err = os.MkdirTemp("", "postcov-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.folder)
	if err := os.CopyFS(b.folder, os.DirFS(filepath.Join("bench", "cases"))); err != nil {
		return fmt.Errorf("run this from the root of the repository: %w", err)
	}
	build := exec.CommandContext(ctx, "go", "build", "-o", b.path("runner.exe"), "./cmd/runner")
	if _, err := execute(build, "CGO_ENABLED=0"); err != nil {
		return err
	}

	fmt.Printf("%s/%s, %d cores, %s kernels, %s.\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), dense.Level(), runtime.Version())
	if b.quick {
		fmt.Println("Quick sizes: start-up dominates these figures.")
	}
	var failed []string
	for _, p := range parts {
		if !slices.Contains(names, p.name) || ctx.Err() != nil {
			continue
		}
		t, err := p.measure(b)
		if t == nil && err == nil {
			continue
		}
		fmt.Printf("\n## %s\n\n%s", p.title, t)
		if err != nil {
			fmt.Printf("\nFailed: %v\n", err)
			failed = append(failed, p.name)
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("these parts failed: %s", strings.Join(failed, ", "))
	}
	return nil
}

func (b *bench) path(name string) string { return filepath.Join(b.folder, name) }

// size chooses between the full and the quick value.
func (b *bench) size(full, quick int) int {
	if b.quick {
		return quick
	}
	return full
}

// table is a header and rows.
type table [][]string

func (t table) String() string {
	var text strings.Builder
	for i, row := range t {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&text, "|---|%s\n", strings.Repeat("--:|", len(row)-1))
		}
	}
	return text.String()
}

// figure formats a measurement with three digits, or as a whole number.
func figure(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%#.3g", x)
}
