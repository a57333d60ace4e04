package bench

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"swapcast/internal/lab/content"
)

// smallTrial returns a trial of two hosts that each lack the other's file.
func smallTrial(t *testing.T, contentName string, update content.Update) *trial {
	t.Helper()
	c := Case{Profile: "flat", Workload: "swap:2x1", MiB: 0.125, Content: contentName, Update: update}
	work, err := c.work(1)
	if err != nil {
		t.Fatal(err)
	}
	return &trial{spec: spec{Case: c, Seed: 1, Limit: time.Minute, Dir: t.TempDir()}, work: work, stages: Changes{}.stages(c)}
}

// deliverByDisk gives a file to the host that lacks it, without the channel.
func deliverByDisk(tr *trial, file int) error {
	to := tr.path(tr.work.Wanters(file)[0], got, tr.fileName(file))
	if err := os.RemoveAll(to); err != nil {
		return err
	}
	return content.Copy(to, tr.source(file))
}

func TestVerifyRefusesAnOldVersion(t *testing.T) {
	for _, update := range []content.Update{content.Insert, content.Folder, content.Archive} {
		tr := smallTrial(t, "", update)
		if err := tr.layOut(); err != nil {
			t.Fatal(err)
		}
		for file := range tr.work.Files {
			if _, err := os.Stat(tr.path(file, got, tr.fileName(file))); err != nil {
				t.Errorf("%s: no old version: %v", update, err)
			}
			if err := tr.verify(t.Context()); err == nil || !strings.Contains(err.Error(), tr.fileName(file)) {
				t.Errorf("%s: before file %d arrived, got %v", update, file, err)
			}
			if err := deliverByDisk(tr, file); err != nil {
				t.Fatal(err)
			}
		}
		if err := tr.verify(t.Context()); err != nil {
			t.Errorf("%s: %v", update, err)
		}
	}
}

func TestEqualFilesAreRefused(t *testing.T) {
	zeros := filepath.Join(t.TempDir(), "zeros")
	if err := os.WriteFile(zeros, make([]byte, 1<<20), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := smallTrial(t, zeros, content.NoUpdate).layOut(); err == nil || !strings.Contains(err.Error(), "repeats itself") {
		t.Errorf("got %v", err)
	}
}

func TestDataMustCrossTheChannel(t *testing.T) {
	for _, tr := range []*trial{
		smallTrial(t, "", content.NoUpdate),
		smallTrial(t, content.Text, content.NoUpdate),
		smallTrial(t, "", content.Folder),
	} {
		if err := tr.connect(); err != nil {
			if os.Getenv("CI") == "true" {
				t.Fatal(err)
			}
			t.Skip("needs root and network namespaces: ", err)
		}
		t.Cleanup(tr.net.Close)
		if err := tr.layOut(); err != nil {
			t.Fatal(err)
		}
		other, err := tr.newBystander()
		if err != nil {
			t.Fatal(err)
		}
		cheat := func(context.Context) error { return deliverByDisk(tr, 0) }
		if err := tr.measure(t.Context(), cheat, other, &Result{}); err == nil || !strings.Contains(err.Error(), "did not cross") {
			t.Errorf("%v: got %v", tr.Case, err)
		}
	}
}
