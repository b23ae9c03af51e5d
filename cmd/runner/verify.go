package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/cli/console"
	"github.com/postcov/postcov/internal/sys/machine"
)

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check every object and record in a store",
		Long: `Verify reads the whole store, compares each file with its checksum, and follows
each reference. It exits with 1 if anything is damaged or missing. Without
--repair it changes nothing, and it is safe beside running sweeps.`,
		Example: `  runner verify
  runner verify --store s3://lab/store --repair`,
		Args: cobra.NoArgs,
	}
	where, asJSON := addStoreFlags(cmd), jsonFlag(cmd)
	repair := cmd.Flags().Bool("repair", false, "remove what is damaged, so that the next run computes it again")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return where.read(cmd, func(store *artifacts.Store) error {
			checked, faults, err := store.Verify(cmd.Context(), *repair)
			if err != nil {
				return err
			}
			if *asJSON {
				return cmp.Or(writeJSON(cmd, verifyJSON{checked, append([]artifacts.Fault{}, faults...)}), mend(faults, *repair))
			}
			showFaults(stdout(cmd), faults)
			stdout(cmd).Printf("checked %s in %s: %s", describeTally(checked), store.Location(), counted(len(faults), "fault"))
			return mend(faults, *repair)
		})
	}
	return cmd
}

type verifyJSON struct {
	Checked artifacts.Tally   `json:"checked"`
	Faults  []artifacts.Fault `json:"faults"`
}

func showFaults(out *console.Console, faults []artifacts.Fault) {
	for _, f := range faults {
		switch n := len(f.Runs); {
		case n == 0:
			out.Printf("%s", f.Cause)
		case n <= 3:
			out.Printf("%s (needed by %s)", f.Cause, strings.Join(f.Runs, ", "))
		default:
			out.Printf("%s (needed by %s and %d earlier runs)", f.Cause, f.Runs[n-1], n-1)
		}
	}
}

// mend returns an error that says what to do about faults, if there are any.
func mend(faults []artifacts.Fault, repaired bool) error {
	if len(faults) == 0 {
		return nil
	}
	first := "run the pipelines again"
	for _, f := range faults {
		if !f.Missing && !repaired {
			first = "run verify with --repair, and then the pipelines again"
		}
	}
	return fmt.Errorf("the store is damaged: %s, which computes only what was lost; gc --forget RUN drops a run that cannot be restored", first)
}

func describeTally(t artifacts.Tally) string {
	return fmt.Sprintf("%s, %s and %s (%s)", counted(t.Runs, "run"), counted(t.Nodes, "node"), counted(t.Objects, "object"), machine.FormatBytes(t.Bytes))
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
