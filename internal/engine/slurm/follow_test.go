package slurm

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// Hurry lets the queue be asked at once and often, until the test ends.
func Hurry(t *testing.T) {
	first, shortest, longest := firstLook, shortestPause, longestPause
	firstLook, shortestPause, longestPause = 0, 50*time.Millisecond, 200*time.Millisecond
	t.Cleanup(func() { firstLook, shortestPause, longestPause = first, shortest, longest })
}

// scene is a job array on the fake clock of synctest.
type scene struct {
	tasks int
	// queue returns what squeue prints at a time.
	queue func(time.Duration) (string, error)
	// finish is when the results reach the store.
	finish time.Duration

	start          time.Time
	looks          []time.Duration
	reads          int
	warnings, lost []string
	took           time.Duration
	err            error
}

func (s *scene) Started(Task)           {}
func (s *scene) Warn(text string)       { s.warnings = append(s.warnings, text) }
func (s *scene) Lost(_ Task, err error) { s.lost = append(s.lost, err.Error()) }

func (s *scene) Collect(context.Context, Task) (bool, error) {
	s.reads++
	return time.Since(s.start) >= s.finish, nil
}

func play(t *testing.T, s *scene) *scene {
	synctest.Test(t, func(t *testing.T) {
		jobs := &Submission{}
		for number := range max(1, s.tasks) {
			jobs.Tasks = append(jobs.Tasks, Task{Number: number, ID: fmt.Sprint("7_", number), job: "7"})
		}
		s.start = time.Now()
		s.err = follow(t.Context(), jobs.Tasks, func(context.Context) (map[string]standing, error) {
			s.looks = append(s.looks, time.Since(s.start))
			out, err := s.queue(time.Since(s.start))
			if err != nil {
				return nil, err
			}
			return jobs.readQueue(out), nil
		}, s)
		s.took = time.Since(s.start)
	})
	return s
}

func always(out string) func(time.Duration) (string, error) {
	return func(time.Duration) (string, error) { return out, nil }
}

func TestControllerAndStoreAreSpared(t *testing.T) {
	short := play(t, &scene{queue: always("7_0|RUNNING|None"), finish: 10 * time.Second})
	if len(short.looks) != 2 || short.took > 11*time.Second {
		t.Errorf("a run of 10 s took %v, with looks at %v", short.took, short.looks)
	}
	long := play(t, &scene{tasks: 1000, queue: always("7_[0-999]|PENDING|Priority"), finish: time.Hour})
	if len(long.looks) > 65 || long.reads > 1500 || len(long.warnings) > 0 {
		t.Errorf("an hour in the queue took %d looks and %d reads, and gave %v", len(long.looks), long.reads, long.warnings)
	}
}

func TestHeldJobGivesOneWarningAndIsAwaited(t *testing.T) {
	held := []string{"REQUEUE_HOLD|None", "RESV_DEL_HOLD|None", "SPECIAL_EXIT|JobHeldUser", "STOPPED|None"}
	for _, reason := range []string{
		"JobHeldUser", "JobHeldAdmin", "JobHoldMaxRequeue", "launch failed requeued held", "QOSMinGRES", "QOSMinCpuNotSatisfied",
		"QOSMaxWallDurationPerJobLimit", "AssocMaxMemPerNode", "MaxMemPerLimit", "AssocGrpCPUMinutesLimit", "QOSGrpWallLimit",
		"AssocGrpBillingMinutes", "PartitionDown", "BadConstraints", "InvalidAccount", "QOSNotAllowed", "ReservationDeleted",
		"DependencyNeverSatisfied", "ReqNodeNotAvail, UnavailableNodes:n1", "Job's QOS not permitted to use this partition",
	} {
		held = append(held, "PENDING|"+reason)
	}
	for _, line := range held {
		s := play(t, &scene{queue: always("7_0|" + line), finish: time.Hour})
		_, reason, _ := strings.Cut(line, "|")
		if len(s.warnings) != 1 || !strings.Contains(s.warnings[0], reason) || len(s.lost) > 0 || s.err != nil {
			t.Errorf("%s: warnings %q, lost %q, %v", line, s.warnings, s.lost, s.err)
		}
	}
}

func TestPassingStatesGiveNoWarning(t *testing.T) {
	lines := []string{"REVOKED|None", "REQUEUED|None", "REQUEUE_FED|None", "SUSPENDED|None", "CONFIGURING|None", "COMPLETING|None", "A_NEW_STATE|None"}
	for _, reason := range []string{
		"None", "Priority", "Resources", "Dependency", "BeginTime", "JobArrayTaskLimit", "QOSMaxJobsPerUserLimit", "AssocGrpCpuLimit",
		"AssocGrpCPURunMinutesLimit", "FedJobLock", "ReqNodeNotAvail, May be reserved for other job",
		"Nodes required for job are DOWN, DRAINED or reserved for jobs in higher priority partitions",
	} {
		lines = append(lines, "PENDING|"+reason)
	}
	for _, line := range lines {
		if s := play(t, &scene{queue: always("7_0|" + line), finish: time.Hour}); len(s.warnings)+len(s.lost) > 0 || s.err != nil {
			t.Errorf("%s: warnings %q, lost %q, %v", line, s.warnings, s.lost, s.err)
		}
	}
}

func TestFederatedJobEndsAsItsRunningSiblingDoes(t *testing.T) {
	for _, out := range []string{"7_0|REVOKED|None\n7_0|TIMEOUT|TimeLimit\n", "7_0|TIMEOUT|TimeLimit\n7_0|REVOKED|None\n"} {
		if s := play(t, &scene{queue: always(out), finish: time.Hour}); !strings.Contains(fmt.Sprint(s.lost), "timed out") {
			t.Errorf("lost %q", s.lost)
		}
	}
	var jobs Submission
	if jobs.readQueue("CLUSTER: north\n7|REVOKED|None\n"); !jobs.federated {
		t.Error("the federation would not be asked")
	}
}

func TestRequeuedJobIsNotLost(t *testing.T) {
	s := play(t, &scene{finish: time.Hour, queue: func(at time.Duration) (string, error) {
		if at < 2*time.Second {
			return "7_0|PREEMPTED|None", nil
		}
		return "7_0|PENDING|BeginTime", nil
	}})
	if len(s.lost) > 0 || s.took < time.Hour {
		t.Errorf("lost %q after %v", s.lost, s.took)
	}
}

func TestControllerThatStaysDownEndsTheRun(t *testing.T) {
	down := errors.New("down")
	s := play(t, &scene{finish: time.Hour, queue: func(time.Duration) (string, error) { return "", down }})
	if s.err != down || len(s.lost) > 0 || len(s.warnings) != 1 || s.took < patience || s.took > patience+time.Minute {
		t.Errorf("%v after %v, with %q and %q", s.err, s.took, s.lost, s.warnings)
	}
}
