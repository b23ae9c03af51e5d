package pipelines

import "github.com/postcov/postcov/internal/setting"

// slurmSettings are the keys of the slurm section.
var slurmSettings = setting.Map{
	{Name: "partition", Doc: "The partition to submit to; the default is the cluster's.", Spec: setting.Text{}},
	{Name: "account", Doc: "The account to charge; the default is the user's.", Spec: setting.Text{}},
	{Name: "time", Doc: "The time limit of each job, as sbatch takes it.", Spec: setting.Text{}},
	{Name: "memory", Doc: "The memory of each job, such as 8G.", Spec: setting.Text{}},
}
