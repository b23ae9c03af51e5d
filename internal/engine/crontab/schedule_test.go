package crontab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestNext(t *testing.T) {
	for _, c := range []struct{ text, from, want string }{
		{"0 2 * * *", "2026-01-01T02:00:00Z", "01-02 02:00, 01-03 02:00"},
		{"CRON_TZ=Asia/Kolkata 0 2 * * *", "2026-01-01T00:00:00Z", "01-01 20:30, 01-02 20:30"},
		// Berlin skips 02:00 to 03:00 at 01:00 UTC on 29 March, and repeats it on 25 October.
		{"CRON_TZ=Europe/Berlin 30 2 * * *", "2026-03-28T00:00:00Z", "03-28 01:30, 03-29 01:00, 03-30 00:30"},
		{"TZ=Europe/Berlin 0,30 2,3 * * *", "2026-03-29T00:00:00Z", "03-29 01:00, 03-29 01:30, 03-30 00:00"},
		{"CRON_TZ=Europe/Berlin 30 2 * * *", "2026-10-24T12:00:00Z", "10-25 00:30, 10-26 01:30"},
		{"CRON_TZ=Europe/Berlin 30 2 * * *", "2026-10-25T01:10:00Z", "10-26 01:30"},
		{"CRON_TZ=Europe/Berlin 30 * * * *", "2026-10-25T00:00:00Z", "10-25 00:30, 10-25 01:30, 10-25 02:30"},
		{"CRON_TZ=America/Santiago @daily", "2026-09-05T12:00:00Z", "09-06 04:00, 09-07 03:00"},
		{"CRON_TZ=Europe/Berlin 0 2 * * *", "2040-12-30T12:00:00Z", "12-31 01:00, 01-01 01:00, 01-02 01:00"},
		{"0 0 * * 7", "2026-01-01T00:00:00Z", "01-04 00:00, 01-11 00:00"},
		{"0 0 * * 6-7", "2026-01-01T00:00:00Z", "01-03 00:00, 01-04 00:00, 01-10 00:00"},
		// 1 January 2026 is a Thursday.
		{"0 0 * * sat-sun", "2026-01-01T00:00:00Z", "01-03 00:00, 01-04 00:00, 01-10 00:00"},
		{"0 0 * * FRI-7/2", "2026-01-01T00:00:00Z", "01-02 00:00, 01-04 00:00, 01-09 00:00"},
		{"0 0 * * 4-7/2", "2026-01-01T00:00:00Z", "01-03 00:00, 01-08 00:00, 01-10 00:00"},
		{"0 0 * * sun-sun,7-7", "2026-01-01T00:00:00Z", "01-04 00:00, 01-11 00:00"},
		{"0 0 * * 0-7", "2026-01-01T00:00:00Z", "01-02 00:00, 01-03 00:00, 01-04 00:00, 01-05 00:00"},
		// A day field that starts with a star narrows the other; otherwise either suffices.
		{"0 0 */2 * sun", "2026-01-01T00:00:00Z", "01-11 00:00, 01-25 00:00, 02-01 00:00"},
		{"0 0 1-7 * */7", "2026-01-01T00:00:00Z", "01-04 00:00, 02-01 00:00, 03-01 00:00"},
		{"0 0 1-31/2 * sun", "2026-01-01T00:00:00Z", "01-03 00:00, 01-04 00:00, 01-05 00:00"},
		{"30 4 1,15 * 5", "2026-01-09T12:00:00Z", "01-15 04:30, 01-16 04:30, 01-23 04:30"},
		{"0 0 12 ? * MON", "2026-01-01T00:00:00Z", "01-05 12:00, 01-12 12:00"},
		{"*/60 */24 * * *", "2026-01-01T00:00:00Z", "01-02 00:00, 01-03 00:00"},
		{"@every 90m", "2026-01-01T00:00:00Z", "01-01 01:30, 01-01 03:00"},
	} {
		cron, err := Parse(c.text, time.UTC)
		now, timeErr := time.Parse(time.RFC3339, c.from)
		if err != nil || timeErr != nil {
			t.Fatal(c.text, err, timeErr)
		}
		for want := range strings.SplitSeq(c.want, ", ") {
			if now = cron.Next(now); now.UTC().Format("01-02 15:04") != want {
				t.Errorf("%s from %s: got %v, want %s", c.text, c.from, now.UTC(), want)
			}
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, text := range []string{"", "daily", "0 25 * * *", "0 0 30 2 *", "CRON_TZ=UTC", "TZ=UTC TZ=UTC", "CRON_TZ=Mars/Base 0 2 * * *", "@every 0s", "@every -1h", "*/0 * * * *"} {
		if _, err := Parse(text, time.UTC); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestParseNamesTheMend(t *testing.T) {
	for text, want := range map[string]string{
		"0 12 * * ? *":             `write "0 12 * * *"`,
		"0 18 ? * MON-FRI *":       `write "0 18 * * MON-FRI"`,
		"cron(0/15 8 ? * 2-6/2 *)": `write "0/15 8 * * mon-fri/2"`,
		"0 0 12 ? * 2":             "name the days",
		"? 12 * * *":               "only for the day or the weekday",
		"*/90 * * * *":             "@every",
		"0 0 */45 * *":             "@every",
		"0 22-2 * * *":             "22-23,0-2",
		"0 0 * * fri-mon":          "two ranges",
		"0 0 * * 6-8":              "above maximum",
	} {
		if _, err := Parse(text, time.UTC); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestRareDateIsFound(t *testing.T) {
	cron, err := Parse("0 0 29 2 */7", time.UTC)
	if err != nil {
		t.Fatal(err)
	}
	// After 2088, 29 February is next a Sunday in 2128.
	if got := cron.Next(time.Date(2088, 3, 1, 0, 0, 0, 0, time.UTC)); got.Format(time.DateOnly) != "2128-02-29" {
		t.Errorf("got %v", got)
	}
}

// bench runs one job on the fake clock of synctest, which starts at midnight.
type bench struct {
	sync.Mutex
	text   string
	slept  time.Duration
	starts []string
	log    strings.Builder
}

func (b *bench) set(change func()) {
	b.Lock()
	defer b.Unlock()
	change()
}

func (b *bench) now() (now time.Time) {
	b.set(func() { now = time.Now().UTC().Add(b.slept) })
	return now
}

func play(t *testing.T, run func(context.Context) error, script func(*bench), wantStarts string, wantLog ...string) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{text: "*/10 * * * *"}
		s := Scheduler{Zone: time.UTC, Now: b.now, Log: func(line string) { b.set(func() { fmt.Fprintln(&b.log, line) }) }}
		job := Job{
			Name: "heat.yaml",
			Read: func() (text string, _ error) { b.set(func() { text = b.text }); return text, nil },
			Run: func(ctx context.Context) error {
				start := b.now().Format("15:04")
				b.set(func() { b.starts = append(b.starts, start) })
				return run(ctx)
			},
		}
		ctx, stop := context.WithCancel(t.Context())
		go func() { script(b); stop() }()
		if err := s.Run(ctx, []Job{job}); err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(b.starts, " "); got != wantStarts {
			t.Errorf("started at %s, want %s", got, wantStarts)
		}
		for _, want := range wantLog {
			if !strings.Contains(b.log.String(), want) {
				t.Errorf("no %q in\n%s", want, &b.log)
			}
		}
	})
}

func succeed(context.Context) error { return nil }

func minutes(n time.Duration) func(*bench) { return func(*bench) { time.Sleep(n * time.Minute) } }

func TestGoesOnAfterAFailure(t *testing.T) {
	play(t, func(context.Context) error { return errors.New("exit status 1") }, minutes(35), "00:10 00:20 00:30", "failed after 0s (exit status 1)", "stopped")
}

func TestNeverOverlapsAndWaitsForTheRunAtTheEnd(t *testing.T) {
	slow := func(ctx context.Context) error {
		select {
		case <-time.After(25 * time.Minute):
		case <-ctx.Done():
			time.Sleep(time.Minute)
		}
		return ctx.Err()
	}
	play(t, slow, minutes(45), "00:10 00:40", "skipped the tick of 2000-01-01 00:30:00 UTC", "finished in 25m0s", "interrupted after 6m0s")
}

func TestTicksMissedAsleepGiveOneRun(t *testing.T) {
	play(t, succeed, func(b *bench) {
		time.Sleep(5 * time.Minute)
		b.set(func() { b.slept = time.Hour })
		time.Sleep(10 * time.Minute)
	}, "01:05 01:10", "missed 6 ticks")
}

func TestRereads(t *testing.T) {
	play(t, succeed, func(b *bench) {
		for _, text := range []string{"broken", "33 * * * *", ""} {
			time.Sleep(14 * time.Minute)
			b.set(func() { b.text = text })
		}
		time.Sleep(time.Hour)
	}, "00:10 00:33", "no runs until this is mended", `schedule "33 * * * *"`)
}

func TestLockExcludesOthers(t *testing.T) {
	file := filepath.Join(t.TempDir(), "heat.yaml")
	if err := os.WriteFile(file, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		lock, err := lockFor(file)
		if err != nil {
			t.Fatal(err)
		}
		t.Chdir(filepath.Dir(file))
		if _, err := lockFor("heat.yaml"); !errors.Is(err, ErrBusy) {
			t.Errorf("got %v", err)
		}
		lock.Close()
	}
}
