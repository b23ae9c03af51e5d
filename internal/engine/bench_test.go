package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
	"github.com/postcov/postcov/internal/testkit/toy"
)

func numbers(n int) string {
	var list []string
	for i := range n {
		list = append(list, fmt.Sprint(i+1))
	}
	return strings.Join(list, ",")
}

// BenchmarkCachedSweep measures the engine alone: no stage does any work.
func BenchmarkCachedSweep(b *testing.B) {
	for _, points := range []int{1000, 10000} {
		b.Run(fmt.Sprint(points), func(b *testing.B) {
			request := pipetest.Request(b, pipetest.Write(b, strings.Replace(chain, "size: 4", "size: 10", 1)))
			request.Kinds, request.Sets = new(toy.Lab).Kinds(), []string{"by=" + numbers(points/10), "count=" + numbers(10)}
			pipetest.Run(b, request)
			for b.Loop() {
				pipetest.Run(b, request)
			}
		})
	}
}
