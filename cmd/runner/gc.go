package main

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/setting"
)

func gcCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gc",
		Short: "Remove old runs, and whatever no run needs",
		Long: `Gc removes the nodes and objects that no run needs, and the temporary files of
killed runs. It is safe beside running sweeps.

Runs go only if --keep, --older-than or --forget says so. The first two judge
each pipeline by itself, and with both a run goes only if both allow it. They
apply to the pipelines that ran on this host, or to the one of --pipeline.`,
		Example: `  runner gc --keep 5 --dry-run
  runner gc --older-than 30d --pipeline sweep.yaml`,
		Args: cobra.NoArgs,
	}
	where, asJSON, flags := addStoreFlags(cmd), jsonFlag(cmd), cmd.Flags()
	flags.Lookup("pipeline").Usage = "judge only the runs of the pipeline `FILE`, in the store that it names"
	keep := artifacts.Retention{Last: 1, Grace: 7 * 24 * time.Hour}
	flags.BoolVarP(&keep.DryRun, "dry-run", "n", false, "only say what would be removed")
	flags.Func("keep", "keep the newest `N` runs of each pipeline, and its newest successful one (default with --older-than: 1)", func(text string) (err error) {
		if keep.Last, err = strconv.Atoi(text); err != nil || keep.Last < 0 {
			return errors.New("give a whole number of at least 0")
		}
		return nil
	})
	flags.Func("older-than", "remove runs older than `AGE`, such as 12h, 30d or 8w", ageFlag(&keep.Within))
	flags.Func("grace", "keep the nodes of killed runs for `AGE`, so that they can resume (default 7d)", ageFlag(&keep.Grace))
	flags.StringArrayVar(&keep.Forget, "forget", nil, "remove the run with this `ID`")
	allHosts := flags.Bool("all-hosts", false, "also judge the pipelines that ran on other hosts")
	cmd.MarkFlagsMutuallyExclusive("all-hosts", "pipeline")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		elsewhere := 0
		if flags.Changed("keep") || flags.Changed("older-than") {
			origin := artifacts.Origin(where.pipeline)
			host, _, _ := strings.Cut(origin, ":")
			keep.Applies = func(r artifacts.Run) bool {
				if where.pipeline != "" {
					return r.Origin == origin
				}
				if *allHosts || strings.HasPrefix(r.Origin, host+":") {
					return true
				}
				elsewhere++
				return false
			}
		}
		return where.read(cmd, func(store *artifacts.Store) error {
			result, err := store.Collect(cmd.Context(), keep)
			if errors.Is(err, artifacts.ErrMissing) {
				return setting.Pos{}.Errorf("%v", err)
			}
			if err != nil {
				return err
			}
			for _, warning := range result.Warnings {
				stderr(cmd).Printf("warning: %s", warning)
			}
			if *asJSON {
				return writeJSON(cmd, result)
			}
			showCollection(cmd, result, keep.DryRun, elsewhere)
			return nil
		})
	}
	return cmd
}

func showCollection(cmd *cobra.Command, result artifacts.Collection, dry bool, elsewhere int) {
	out, removed, kept := stdout(cmd), "removed", "kept"
	if dry {
		removed, kept = "would remove", "would keep"
	}
	for _, id := range result.Runs {
		out.Printf("%s run %s", removed, id)
	}
	out.Printf("%s %s, and %s", removed, describeTally(result.Removed), counted(result.Leftovers, "temporary file"))
	out.Printf("%s %s", kept, describeTally(result.Kept))
	if elsewhere > 0 {
		out.Printf("left alone: %s from other hosts; --all-hosts judges those too", counted(elsewhere, "run"))
	}
}

var daysOrWeeks = regexp.MustCompile(`^(\d{1,4}(?:\.\d+)?)([dw])$`)

// ageFlag reads a duration, which may also be in days or weeks.
func ageFlag(age *time.Duration) func(string) error {
	return func(text string) (err error) {
		if m := daysOrWeeks.FindStringSubmatch(text); m != nil {
			*age, err = time.ParseDuration(m[1] + "h")
			*age *= map[string]time.Duration{"d": 24, "w": 7 * 24}[m[2]]
		} else {
			*age, err = time.ParseDuration(text)
		}
		if err != nil || *age < 0 {
			return errors.New("give an age with a unit, such as 12h, 30d or 8w")
		}
		return nil
	}
}
