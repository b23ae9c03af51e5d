//go:build !amd64

package ldu

func blendSingles(b *blend, count int) { b.plainSingle(count) }
