package slurm

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// standing is what squeue says of a task. It is zero for one that is not listed.
type standing struct{ state, reason string }

// revoked is the state of a job that another cluster of a federation has started.
const revoked = "REVOKED"

// ended reports whether the task will not run any more. Slurm has more passing
// states than final ones, and adds to them.
func (s standing) ended() bool {
	return slices.Contains([]string{"", "COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY",
		"NODE_FAIL", "BOOT_FAIL", "DEADLINE", "PREEMPTED"}, s.state)
}

// The reasons for which a pending job waits until somebody acts are those that
// lasting matches and passing does not. Slurm has about 200, in families.
const (
	lasting = `held|hold|LaunchFailure|SystemFailure|BurstBufferOperation` + // it is held
		`|^Partition|Constraints|ReqNodeNotAvail|ReservationDeleted|FrontEndDown` + // what it asks for is not there
		`|Invalid|Not.?Allowed|not.permitted|NeverSatisfied|DeadLine` + // it may not run
		`|PerJob|PerNode|^QOSMin|MaxMemPerLimit|AccountingPolicy` + // it is too large or too small
		`|Grp.*(Minutes|Wall)` // the allocation is used up
	passing = `RunMinutes|reserved.for.other.job`
)

// These are compiled when a cluster is used, and not at every start of the program.
var (
	lastingReason = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)` + lasting) })
	passingReason = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)` + passing) })
)

// obstacle returns why the task waits for somebody to act, or "" if it does not.
func (s standing) obstacle() string {
	switch s.state {
	case "REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT", "STOPPED":
		return s.state + " (" + cmp.Or(s.reason, "None") + ")"
	case "PENDING":
		if lastingReason().MatchString(s.reason) && !passingReason().MatchString(s.reason) {
			return s.reason
		}
	}
	return ""
}

// queue returns the standing of tasks by their ids, such as 12_3. A range of
// tasks stands under the id of its job.
func (s *Submission) queue(ctx context.Context) (map[string]standing, error) {
	// For a list of ids alone, squeue fetches every job of the cluster and sifts them.
	args := []string{"--noheader", "--me", "--all", "--array", "--states=all", "--format=%i|%T|%r", "--jobs=" + strings.Join(s.jobs, ",")}
	if s.federated && s.cluster == "" {
		args = append(args, "--federation")
	}
	out, err := run(ctx, "squeue", s.cluster.address(args...)...)
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
		return nil, err
	}
	return s.readQueue(out), nil
}

func (s *Submission) readQueue(out string) map[string]standing {
	tasks := map[string]standing{}
	for line := range strings.Lines(out) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 3)
		if len(fields) < 3 {
			continue
		}
		id, _, _ := strings.Cut(fields[0], "_[")
		now := standing{fields[1], fields[2]}
		s.federated = s.federated || now.state == revoked
		// The cluster that runs a job knows more of it than those that gave it up.
		if _, known := tasks[id]; !known || now.state != revoked {
			tasks[id] = now
		}
	}
	return tasks
}
