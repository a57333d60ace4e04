package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/sys/unix"

	"swapcast/internal/lab/content"
)

// Each host has a folder. It starts with its files in have, and must end with
// the rest in got. In an update, got starts with the old versions of those.
const (
	have = "have"
	got  = "got"
)

// drainLimit is how long receivers may go on writing after the transfer is over.
const drainLimit = 10 * time.Second

func (t *trial) fileName(file int) string { return fmt.Sprint("file", file, t.Case.Update.Suffix()) }

func (t *trial) path(host int, names ...string) string {
	return filepath.Join(t.Dir, fmt.Sprint("h", host), filepath.Join(names...))
}

func (t *trial) source(file int) string { return filepath.Join(t.Dir, t.fileName(file)) }

func (t *trial) oldSource(file int) string { return t.source(file) + ".old" }

// wanted returns the files that some host lacks.
func (t *trial) wanted() []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(t.work.Lacks...))))
}

func (t *trial) layOut() error {
	if err := t.checkRoom(); err != nil {
		return err
	}
	for host := range t.hosts() {
		if err := cmp.Or(os.MkdirAll(t.path(host, have), 0o700), os.MkdirAll(t.path(host, got), 0o700)); err != nil {
			return err
		}
	}
	if err := t.makeSources(); err != nil {
		return err
	}
	for file := range t.work.Files {
		if err := t.handOut(file); err != nil {
			return err
		}
	}
	// The files are synced now, or a tool's own sync would pay for them.
	dir, err := os.Open(t.Dir)
	if err != nil {
		return err
	}
	defer dir.Close()
	return unix.Syncfs(int(dir.Fd()))
}

// makeSources writes every file once, and notes how to check its delivery.
func (t *trial) makeSources() error {
	source, err := content.Open(t.Case.contentName())
	if err != nil {
		return err
	}
	maker := content.NewMaker(source, t.Case.Update, int64(t.work.Size), uint64(t.Seed))
	t.leastSent = math.MaxInt64
	for file := range t.work.Files {
		least, err := maker.Make(t.source(file), t.oldSource(file))
		if err != nil {
			return err
		}
		t.leastSent = min(t.leastSent, least)
		sum, err := content.Digest(t.source(file))
		if err != nil {
			return err
		}
		if slices.Contains(t.sums, sum) {
			return errors.New("the content repeats itself, so two files would be the same; name other content, or change --mib")
		}
		t.sums = append(t.sums, sum)
	}
	return nil
}

// handOut gives a file to its holders, and any old version to the other hosts.
func (t *trial) handOut(file int) error {
	for _, host := range t.work.Holders(file) {
		if err := content.Link(t.path(host, have, t.fileName(file)), t.source(file)); err != nil {
			return err
		}
	}
	if !t.isUpdate() {
		return nil
	}
	// These are copies, because a tool may change an old version where it lies.
	for _, host := range t.work.Wanters(file) {
		if err := content.Copy(t.path(host, got, t.fileName(file)), t.oldSource(file)); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) checkRoom() error {
	copies := t.work.Files + len(slices.Concat(t.work.Lacks...))
	if t.Tool == Swapcast {
		// Every daemon's store ends with a copy of every file.
		copies += t.work.Files * t.hosts()
	}
	if t.isUpdate() {
		// Each copy may have an old version beside it.
		copies *= 2
	}
	var disk syscall.Statfs_t
	if err := syscall.Statfs(t.Dir, &disk); err != nil {
		return err
	}
	need := uint64(copies) * uint64(t.Case.Update.Room(int64(t.work.Size)))
	free := disk.Bavail * uint64(disk.Bsize)
	if need > free {
		return fmt.Errorf("its copies take %s, and %s is free; lower --mib, or set TMPDIR", humanize.IBytes(need), humanize.IBytes(free))
	}
	return nil
}

// verify compares every copy with its source.
func (t *trial) verify(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, drainLimit, errors.New("a receiver did not finish"))
	defer cancel()
	if err := waitAll(ctx, t.draining...); err != nil {
		return err
	}
	for _, file := range t.wanted() {
		for _, host := range t.work.Wanters(file) {
			if sum, err := content.Digest(t.path(host, got, t.fileName(file))); err != nil || sum != t.sums[file] {
				return fmt.Errorf("%s is missing or wrong on host %d", t.fileName(file), host)
			}
		}
	}
	return nil
}
