package main

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/output/export"
)

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export RUN",
		Short: "Write a run as CSV, as VTK for ParaView, and as Arrow factors",
		Long: `Export writes a run from the store into a folder for each format:

  csv      every result table
  vtk      the mesh, the sensors, all fields and the leading eigenvectors
  factors  the eigenpairs as Arrow files, with the node of each row

It replaces an earlier export there, and never a file of yours.
RUN is ` + runArgument + ".",
		Example: "  runner export latest\n  runner export site --format vtk --vectors 20 --out paraview\n  runner export 20260314-0200 --format csv,factors --point 0,3",
		Args:    oneArgument(runArgument),
	}
	var options export.Options
	flags, asJSON := addStoreFlags(cmd), jsonFlag(cmd)
	cmd.Flags().StringVar(&options.Out, "out", "", "where the folders go: a `DIR` or s3://bucket/prefix (default exports/NAME)")
	cmd.Flags().StringSliceVar(&options.Formats, "format", nil, "write only these `FORMATS`: csv, vtk, factors")
	cmd.Flags().IntSliceVar(&options.Points, "point", nil, "write only these `POINTS` of the sweep, from 0")
	cmd.Flags().IntVar(&options.Vectors, "vectors", 10, "put the `N` leading eigenvectors in the VTK files")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(export.Formats, cobra.ShellCompDirectiveNoFileComp)))
	cmd.ValidArgsFunction = flags.completeRun
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return flags.readRun(cmd, args[0], func(store *artifacts.Store, record *provenance.Record) error {
			result, err := export.Run(cmd.Context(), store, record, options)
			for _, note := range result.Notes {
				stderr(cmd).Warning(note)
			}
			if err != nil {
				return err
			}
			if *asJSON {
				return writeJSON(cmd, result)
			}
			rows := [][]string{{"format", "files", "folder"}}
			for _, f := range result.Folders {
				rows = append(rows, []string{f.Format, strconv.Itoa(len(f.Files)), f.Location})
			}
			stdout(cmd).Table(rows)
			return nil
		})
	}
	return cmd
}
