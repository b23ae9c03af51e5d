package main

import (
	"encoding/json"
	"path"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/postcov/postcov/internal/cli/scaffold"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/pipelines"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "init [EXAMPLE]",
		Short:   "Write an example pipeline, or list the examples",
		Long:    "Init writes an example into the working folder, and never overwrites a file.\nWithout a name it lists the examples.",
		Example: "  runner init\n  runner init sweep && runner run sweep.yaml",
		Args:    cobra.MaximumNArgs(1),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
			examples, _ := scaffold.List(pipelines.Examples()) // without them there is nothing to offer
			for i := 0; i < len(examples) && len(args) == 0; i++ {
				names = append(names, cobra.CompletionWithDesc(examples[i].Name, examples[i].Description))
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			out := stdout(cmd)
			if len(args) == 0 {
				examples, err := scaffold.List(pipelines.Examples())
				rows := [][]string{{"example", "what it is"}}
				for _, e := range examples {
					rows = append(rows, []string{e.Name, e.Description})
				}
				out.Table(rows)
				return err
			}
			example, err := scaffold.Write(pipelines.Examples(), args[0], ".")
			if err != nil {
				return err
			}
			out.Printf("Wrote %s. Next:", setting.Join(example.Files, "and"))
			if files := example.Pipelines; len(files) > 1 {
				out.Printf("  runner run %s/*.yaml", path.Dir(filepath.ToSlash(files[0])))
			} else {
				out.Printf("  runner run %s", files[0])
			}
			return nil
		},
	}
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a pipeline file, for editors",
		Long: `Schema prints the JSON Schema of a pipeline file. An editor with the YAML
language server completes and checks a pipeline that has this line:

  # yaml-language-server: $schema=pipeline.schema.json`,
		Example: "  runner schema > pipeline.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetIndent("", "  ")
			return encoder.Encode(pipelines.Schema())
		},
	}
}

func versionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version, the CPU and the kernels in use",
		Example: "  runner version",
		Args:    cobra.NoArgs,
	}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *asJSON {
			return writeJSON(cmd, provenance.ThisProgram())
		}
		stdout(cmd).Version(provenance.ThisProgram())
		return nil
	}
	return cmd
}
