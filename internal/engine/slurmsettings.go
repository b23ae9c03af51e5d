package engine

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/postcov/postcov/internal/engine/slurm"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/internal/sys/machine"
)

// slurmSettings are the keys of the slurm section.
var slurmSettings = setting.Map{
	{Name: "partition", Doc: "The partition to submit to; the default is the cluster's.", Spec: setting.Text{}},
	{Name: "account", Doc: "The account to charge; the default is the user's.", Spec: setting.Text{}},
	{Name: "qos", Doc: "The quality of service; the default is the account's.", Spec: setting.Text{}},
	{Name: "constraint", Doc: "The features that the cluster's nodes must have, as sbatch takes them.", Spec: setting.Text{}},
	{Name: "time", Doc: "The time limit of each task, as sbatch takes it.", Spec: setting.Text{}},
	{Name: "memory", Doc: "The memory of each task, such as 8G, or auto for an estimate; the default is the cluster's.", Spec: setting.Text{}},
	{Name: "cpus", Doc: "The cores of each task; the default is the cluster's.", Spec: setting.Integer{Min: 1, Max: 4096}},
	{Name: "batch", Doc: "The number of nodes in a task; the default goes by their estimated work.", Spec: setting.Integer{Min: 1, Max: maxPoints}},
	{Name: "max_tasks", Doc: "The most tasks for one stage; the default is 1000, or the cluster's limit on arrays.", Spec: setting.Integer{Min: 1, Max: maxPoints}},
	{Name: "runner", Doc: "The path of runner on the cluster's nodes; the default is that of this one.", Spec: setting.Text{}},
	{Name: "logs", Doc: "The folder for the jobs' logs; the default is slurm-logs in the working folder.", Spec: setting.Text{}},
}

// slurmOptions checks the slurm section, and fills in what the flags leave open.
func (p *pipeline) slurmOptions(o slurm.Options) (slurm.Options, error) {
	section := p.head.Get("slurm")
	for i, key := range section.Keys {
		check, value := slurm.CheckWord, section.Items[i]
		switch key.Text {
		case "time":
			check = slurm.CheckTime
		case "memory":
			check = func(text string) error {
				bytes, ok := machine.ParseBytes(text)
				if text == "auto" {
					bytes = slurm.Estimated
				} else if !ok {
					return fmt.Errorf("%q is no size; give one with a unit, such as 8G, or auto", text)
				}
				o.Memory = cmp.Or(o.Memory, bytes)
				return nil
			}
		}
		if err := check(value.Text); err != nil && value.Given() {
			return o, value.Errorf("slurm.%s: %v", key.Text, err)
		}
	}
	for name, field := range map[string]*string{
		"partition": &o.Partition, "account": &o.Account, "qos": &o.QOS, "constraint": &o.Constraint, "time": &o.Time,
	} {
		*field = cmp.Or(*field, section.Get(name).Text)
	}
	o.CPUs, o.Batch, o.MaxTasks = cmp.Or(o.CPUs, section.Get("cpus").Int(0)), section.Get("batch").Int(0), section.Get("max_tasks").Int(0)
	logs := "slurm-logs"
	if given := section.Get("logs"); given.Given() {
		logs = p.beside(given.Text)
	}
	var err error
	o.Logs, err = filepath.Abs(logs)
	return o, err
}
