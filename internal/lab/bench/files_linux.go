package bench

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"
)

// Each host has a folder. It starts with its files in have, and must end with
// the rest in got.
const (
	have = "have"
	got  = "got"
)

// drainLimit is how long receivers may go on writing after the transfer is over.
const drainLimit = 10 * time.Second

func fileName(file int) string { return fmt.Sprintf("file%d.bin", file) }

func (t *trial) path(host int, names ...string) string {
	return filepath.Join(t.Dir, fmt.Sprint("h", host), filepath.Join(names...))
}

func (t *trial) source(file int) string { return filepath.Join(t.Dir, fileName(file)) }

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
	var seed [32]byte
	binary.BigEndian.PutUint64(seed[:], uint64(t.Seed))
	noise := rand.NewChaCha8(seed)
	for file := range t.work.Files {
		f, err := os.Create(t.source(file))
		if err != nil {
			return err
		}
		_, err = io.CopyN(f, noise, int64(t.work.Size))
		// The file is synced now, or a tool's own sync would pay for it.
		err = cmp.Or(err, f.Sync(), f.Close())
		for _, host := range t.work.Holders(file) {
			err = cmp.Or(err, os.Link(t.source(file), t.path(host, have, fileName(file))))
		}
		if err != nil {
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
	var disk syscall.Statfs_t
	if err := syscall.Statfs(t.Dir, &disk); err != nil {
		return err
	}
	need := uint64(copies) * uint64(t.work.Size)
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
		want, err := digest(t.source(file))
		if err != nil {
			return err
		}
		for _, host := range t.work.Wanters(file) {
			if sum, err := digest(t.path(host, got, fileName(file))); err != nil || sum != want {
				return fmt.Errorf("%s is missing or wrong on host %d", fileName(file), host)
			}
		}
	}
	return nil
}

func digest(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return string(hash.Sum(nil)), err
}
