//go:build unix

package slurm_test

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/slurm"
)

// The fake Slurm keeps its state in a folder. Its sbatch runs the tasks before it
// returns, and records their states for its squeue.
const (
	fakeFolder = "POSTCOV_TEST_SLURM"
	// fakeFate is "ID STATE": that task, or all if ID is *, does not run and gets
	// that state. With REFUSED as the state, sbatch refuses the job of that id.
	fakeFate = "POSTCOV_TEST_FATE"
	// fakeQueue is what squeue does: "forget" all jobs, "fail", or say "RUNNING".
	fakeQueue = "POSTCOV_TEST_QUEUE"
)

var fakePrograms = map[string]func([]string) error{
	"sbatch":  fakeSbatch,
	"squeue":  fakeSqueue,
	"scancel": func(args []string) error { return note("cancelled", strings.Join(args, " ")) },
	"scontrol": func([]string) error {
		_, err := fmt.Println("MaxArraySize            = 3")
		return err
	},
}

// useFake leaves nothing but the fake programs on the PATH.
func useFake(t *testing.T) {
	folder := t.TempDir()
	for name := range fakePrograms {
		if err := os.Symlink(must(os.Executable()), filepath.Join(folder, name)); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", folder)
	t.Setenv(fakeFolder, folder)
	t.Setenv("SBATCH_CLUSTERS", "")
	t.Setenv("SLURM_CLUSTERS", "")
	slurm.Hurry(t)
}

func stateFile(name string) string { return filepath.Join(os.Getenv(fakeFolder), name+".txt") }

func notes(name string) string {
	data, _ := os.ReadFile(stateFile(name))
	return string(data)
}

func note(name, line string) error {
	return os.WriteFile(stateFile(name), []byte(notes(name)+line+"\n"), 0o666)
}

func fakeSbatch(args []string) error {
	id := fmt.Sprint(100 + strings.Count(notes("submitted"), "\n"))
	victim, fate, _ := strings.Cut(os.Getenv(fakeFate), " ")
	if victim == id && fate == "REFUSED" {
		return errors.New("sbatch: error: invalid partition specified")
	}
	err := note("submitted", strings.Join(args, " "))
	options := map[string]string{}
	for ; strings.HasPrefix(args[0], "--"); args = args[1:] {
		name, value, _ := strings.Cut(args[0], "=")
		options[name] = value
	}
	err = errors.Join(err, note("scripts", string(must(os.ReadFile(args[0])))))
	last := 0
	_, notArray := fmt.Sscanf(options["--array"], "0-%d", &last)
	for number := range last + 1 {
		task, state := fmt.Sprint(id, "_", number), "COMPLETED"
		cmd := exec.Command("/bin/sh", args...)
		if notArray != nil {
			task = id
		} else {
			cmd.Env = append(os.Environ(), fmt.Sprint("SLURM_ARRAY_TASK_ID=", number))
		}
		output := []byte("last words\n")
		if victim == task || victim == "*" {
			state = fate
		} else if output, _ = cmd.CombinedOutput(); !cmd.ProcessState.Success() {
			state = "FAILED"
		}
		log := strings.NewReplacer("%%", "%", "%j", id, "%A_%a", task).Replace(options["--output"])
		err = errors.Join(err, os.WriteFile(log, output, 0o666), note("queue", task+"|"+state+"|PartitionTimeLimit"))
	}
	// Of several clusters, it picks another each time.
	if clusters := strings.Split(cmp.Or(options["--clusters"], os.Getenv("SBATCH_CLUSTERS")), ","); clusters[0] != "" {
		id += ";" + clusters[strings.Count(notes("submitted"), "\n")%len(clusters)]
	}
	fmt.Println(id)
	return err
}

func fakeSqueue(args []string) error {
	switch behaviour := os.Getenv(fakeQueue); behaviour {
	case "forget":
		return errors.New("slurm_load_jobs error: Invalid job id specified")
	case "fail":
		return errors.New("slurm_load_jobs error: Socket timed out on send/recv operation")
	default:
		fmt.Print(strings.ReplaceAll(notes("queue"), "COMPLETED", cmp.Or(behaviour, "COMPLETED")))
		return note("asked", strings.Join(args, " "))
	}
}
