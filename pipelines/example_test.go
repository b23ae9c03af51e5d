package pipelines_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/postcov/postcov/pipelines"
)

const rod = `sweep: {noise: [0.1, 0.01]}
stages:
  assemble: {mesh: {cells: [20]}, sensors: {at: [0.3, 0.6]}}
  solve: {needs: assemble, nu: 0.1, nt: 10}
  eig: {needs: solve, prior: {std: 1, length: 0.3}, noise_std: $noise}
`

// inNewFolder writes a pipeline into a temporary folder, with the store and the
// results beside it.
func inNewFolder(text string) (request pipelines.Request, remove func()) {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	request = pipelines.Request{File: filepath.Join(folder, "rod.yaml"), Store: filepath.Join(folder, "store"), Out: filepath.Join(folder, "out")}
	if err := os.WriteFile(request.File, []byte(text), 0o666); err != nil {
		log.Fatal(err)
	}
	return request, func() { os.RemoveAll(folder) }
}

func ExampleRun() {
	request, remove := inNewFolder(rod)
	defer remove()

	ctx := context.Background()
	outcome, err := pipelines.Run(ctx, request)
	if err != nil {
		log.Fatal(err)
	}
	summary, err := pipelines.ReadTable(ctx, outcome.Out, "summary")
	if err != nil {
		log.Fatal(err)
	}
	for row := range summary.Rows {
		fmt.Printf("noise %g: %.1f nats\n", summary.Numbers["noise"][row], summary.Numbers["information_gain"][row])
	}
	// Output:
	// noise 0.1: 5.7 nats
	// noise 0.01: 14.7 nats
}

func ExamplePlan() {
	request, remove := inNewFolder(rod)
	defer remove()

	ctx := context.Background()
	if _, err := pipelines.Run(ctx, request); err != nil {
		log.Fatal(err)
	}
	request.Sets = []string{"noise=0.1,0.5"}
	plan, err := pipelines.Plan(ctx, request)
	if err != nil {
		log.Fatal(err)
	}
	for _, node := range plan.Nodes {
		fmt.Println(node.Stage, node.Points, node.Status)
	}
	// Output:
	// assemble [0 1] cached
	// solve [0 1] cached
	// eig [0] cached
	// eig [1] pending
}

func ExampleError() {
	request, remove := inNewFolder("stages:\n  assemble: {mseh: {cells: [4]}}")
	defer remove()

	_, err := pipelines.Inspect(request)
	if fault, ok := errors.AsType[*pipelines.Error](err); ok {
		fmt.Println(fault.Line, fault.Msg)
	}
	// Output: 2 unknown key "mseh" in assemble; did you mean "mesh"?
}
