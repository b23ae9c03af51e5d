//go:build !unix

package main

import (
	"math"
	"os"
)

// peakMegabytes returns NaN: the state of a finished process has no such figure here.
func peakMegabytes(*os.ProcessState) float64 { return math.NaN() }

func forgetOwnPeak() {}
