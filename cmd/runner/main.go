// Command runner runs postcov pipelines. docs/commands.md describes it.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/pprof"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/internal/cli/console"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/sys/machine"
)

// Exit statuses.
const (
	exitFailure = 1
	exitUsage   = 2
)

// commands lists the subcommands, one a line, in the order of the help.
var commands = []func() *cobra.Command{
	initCommand,
	planCommand,
	runCommand,
	convergeCommand,
	runsCommand,
	showCommand,
	exportCommand,
	reproduceCommand,
	verifyCommand,
	gcCommand,
	scheduleCommand,
	workerCommand,
	schemaCommand,
	versionCommand,
}

// heavy names the commands that work on large arrays.
var heavy = []string{"run", "converge", "reproduce", "schedule", "worker", "export"}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx))
}

func execute(ctx context.Context) int {
	root := rootCommand()
	// An error before the command starts is one in the command line.
	started := false
	profile := root.PersistentFlags().String("cpuprofile", "", "write a CPU profile to `FILE`")
	root.PersistentFlags().Lookup("cpuprofile").Hidden = true
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups(), checkKernels()); err != nil {
			return err
		}
		if slices.Contains(heavy, cmd.Name()) {
			machine.TuneHeap()
		}
		if started = true; *profile == "" {
			return nil
		}
		file, err := os.Create(*profile)
		if err != nil {
			return err
		}
		return pprof.StartCPUProfile(file)
	}
	cmd, err := root.ExecuteContextC(ctx)
	pprof.StopCPUProfile()
	if err == nil {
		return 0
	}
	stderr := console.New(os.Stderr)
	stderr.Error(err)
	if !started {
		stderr.Printf("See '%s --help'.", cmd.CommandPath())
	}
	if _, isUsers := errors.AsType[*setting.Error](err); isUsers || !started || errors.Is(err, backend.ErrAddress) {
		return exitUsage
	}
	return exitFailure
}

// checkKernels refuses a cap on the kernels that would be ignored.
func checkKernels() error {
	level := os.Getenv("POSTCOV_KERNELS")
	if !slices.Contains([]string{"", "avx512", "avx2", "neon", "go"}, level) {
		return fmt.Errorf("POSTCOV_KERNELS is %q; set it to avx512, avx2, neon or go, or unset it", level)
	}
	return nil
}

func rootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "runner",
		Short: "Compute posterior covariances of PDE inverse problems",
		Long: `runner computes the posterior covariance of a PDE inverse problem in low-rank form.

A pipeline file describes the mesh, the sensors, the prior and a sweep over any
of them. Each result is kept in a store, so a second run computes only what is new.

Exit status is 0 on success, 2 for a wrong command line, pipeline or input file,
and 1 for any other failure.`,
		Example: `  runner init sweep        # write sweep.yaml
  runner run sweep.yaml    # write results/sweep/report.html and the tables`,
		Version:       provenance.ThisProgram().Version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	return root
}
