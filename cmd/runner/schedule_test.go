//go:build unix

package main

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestScheduleSurvivesAFailureAndStopsOnSIGTERM(t *testing.T) {
	s := storeSession{t, t.TempDir()}
	write := func(name, text string) { s.check(os.WriteFile(filepath.Join(s.folder, name), []byte(text), 0o666)) }
	write("often.yaml", `version: 1
schedule: "@every 1s"
timezone: Asia/Tokyo
stages:
  assemble: {mesh: {cells: [4]}, sensors: {file: sensors.csv}}
`)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "runner", "schedule", "often.yaml", "--out", "my results")
	cmd.Dir = s.folder
	log, err := cmd.StderrPipe()
	s.check(err)
	s.check(cmd.Start())
	lines := bufio.NewScanner(log)
	await := func(want string) {
		for !strings.Contains(lines.Text(), want) {
			if !lines.Scan() {
				t.Fatalf("the log ended without %q", want)
			}
		}
	}
	await("JST")
	await("failed after")
	write("sensors.csv", "x\n0.5\n")
	await("finished in")
	s.check(cmd.Process.Signal(syscall.SIGTERM))
	await("stopped")
	s.check(cmd.Wait())
	_, err = os.Stat(filepath.Join(s.folder, "my results", "run.json"))
	s.check(err)
}
