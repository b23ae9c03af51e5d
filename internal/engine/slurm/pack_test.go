package slurm

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestPackGoesByWork(t *testing.T) {
	groups := []Group{{[]int{0}, 1}, {[]int{1, 2}, 1}, {[]int{3}, 5 * taskWork}, {[]int{4}, 0.6 * taskWork}, {[]int{5}, 0.6 * taskWork}, {[]int{6}, 1}}
	for batch, want := range map[int]string{0: "[[0 1 2] [3] [4] [5 6]]", 1: "[[0] [1 2] [3] [4] [5] [6]]", 4: "[[0 1 2 3] [4 5 6]]"} {
		if got := fmt.Sprint(Pack(groups, batch, 1000)); got != want {
			t.Errorf("batch %d: got %s, want %s", batch, got, want)
		}
	}
}

func TestPackKeepsGroupsWholeWithinTheLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var groups []Group
		var nodes []int
		for i, size := range rapid.SliceOf(rapid.IntRange(1, 4)).Draw(t, "sizes") {
			groups = append(groups, Group{slices.Repeat([]int{i}, size), rapid.Float64Range(0, 2*taskWork).Draw(t, "work")})
			nodes = append(nodes, groups[i].Nodes...)
		}
		limit := rapid.IntRange(1, 9).Draw(t, "limit")
		tasks := Pack(groups, rapid.IntRange(0, 5).Draw(t, "batch"), limit)
		if len(tasks) > limit || !slices.Equal(slices.Concat(tasks...), nodes) {
			t.Fatalf("got %v", tasks)
		}
		for i := 1; i < len(tasks); i++ {
			if slices.Contains(tasks[i-1], tasks[i][0]) {
				t.Fatalf("a group is split: %v", tasks)
			}
		}
	})
}
