package demo

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"swapcast/internal/api"
	"swapcast/internal/tree"
)

// Every daemon ends with a copy of everything, so these keep the demo short and
// the temporary folder small.
const (
	MaxPaths = 100
	MaxBytes = 256 << 20
)

// A generated file is as large as the first lot, within limits.
const (
	// generatedSize applies if the user named nothing. Three such files are traded
	// in about tradeTime.
	generatedSize = 8 << 20
	// leastGenerated keeps the trade long enough for two files to be under way at once.
	leastGenerated = generatedSize / 8
	// mostGenerated is an equal part of all that the demo takes.
	mostGenerated = MaxBytes / lotCount
)

// An Item is a file or folder.
type Item struct {
	Name      string
	Size      int64
	Generated bool

	path   string
	digest [sha256.Size]byte
	// shared lets the first daemon that shares the item set id.
	shared sync.Once
	id     api.ID
}

func (i *Item) walk(dst tree.Sink) error { return tree.Walk(i.path, dst, tree.WalkOptions{}) }

// A Lot is what some daemons want and all the others hold: the paper's "file".
type Lot struct {
	Items   []*Item
	Wanters []string
}

// Size returns the bytes in all the lot's items.
func (l Lot) Size() (size int64) {
	for _, item := range l.Items {
		size += item.Size
	}
	return size
}

// deal divides the paths into lots of much the same size, since only as much as
// two lots both have can be coded. A lot with no bytes gets a file made in dir.
func deal(ctx context.Context, paths []string, dir string, note func(string)) ([]Lot, error) {
	items, err := survey(ctx, paths, dir, note)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(items, func(a, b *Item) int { return cmp.Compare(b.Size, a.Size) })
	lots := make([]Lot, lotCount)
	for _, item := range items {
		lightest := &lots[0]
		for i := range lots {
			if lots[i].Size() < lightest.Size() {
				lightest = &lots[i]
			}
		}
		lightest.Items = append(lightest.Items, item)
	}
	size := int64(generatedSize)
	if largest := lots[0].Size(); largest > 0 {
		size = min(max(largest, leastGenerated), mostGenerated)
	}
	for i := range lots {
		lot := &lots[i]
		letter := 'a' + rune(i)
		for n := range wantersOfLot {
			lot.Wanters = append(lot.Wanters, fmt.Sprintf("%c%d", letter, n+1))
		}
		if lot.Size() == 0 {
			item, err := generate(ctx, filepath.Join(dir, fmt.Sprintf("%c.bin", letter)), size)
			if err != nil {
				return nil, fmt.Errorf("cannot make a file to trade: %w; set TMPDIR to a folder with more room", err)
			}
			lot.Items = append(lot.Items, item)
		}
	}
	return lots, nil
}

// survey reads the user's paths, and leaves out those that repeat another.
func survey(ctx context.Context, paths []string, dir string, note func(string)) (items []*Item, err error) {
	if len(paths) > MaxPaths {
		return nil, fmt.Errorf("the demo takes up to %d paths, and these are %d; name their folder instead", MaxPaths, len(paths))
	}
	room := int64(MaxBytes)
	for _, path := range paths {
		if contains(path, dir) {
			return nil, fmt.Errorf("%s holds the demo's own temporary files; "+
				"name something else, or set TMPDIR to a folder outside it", path)
		}
		item, err := read(ctx, path, room, func(err error) { note(err.Error()) })
		if errors.Is(err, errTooLarge) {
			return nil, fmt.Errorf("%s takes the demo past %d MiB, and each of its daemons would keep a copy; "+
				"name smaller files (peerd itself has no such limit)", path, MaxBytes>>20)
		}
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(items, func(other *Item) bool { return other.digest == item.digest }); i >= 0 {
			note(fmt.Sprintf("%s has the same content as %s, so they are one share", path, items[i].path))
			continue
		}
		items = append(items, item)
		room -= item.Size
	}
	return items, nil
}

// contains reports whether dir lies below the folder at path.
func contains(path, dir string) bool {
	outer, err := os.Stat(path)
	if err != nil {
		return false
	}
	dir, _ = filepath.Abs(dir)
	dir, _ = filepath.EvalSymlinks(dir)
	for dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
		if info, err := os.Stat(dir); err == nil && os.SameFile(outer, info) {
			return true
		}
	}
	return false
}

func read(ctx context.Context, path string, limit int64, skipped func(error)) (*Item, error) {
	// The absolute path gives "." a name too.
	whole, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	t := newTally(ctx, limit)
	if err := tree.Walk(path, t, tree.WalkOptions{Skipped: skipped}); err != nil {
		return nil, err
	}
	return &Item{Name: filepath.Base(whole), Size: t.size, path: path, digest: t.digest()}, nil
}

func generate(ctx context.Context, path string, size int64) (*Item, error) {
	f, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	_, err = io.CopyN(f, rand.Reader, size)
	if err := cmp.Or(err, f.Close()); err != nil {
		return nil, err
	}
	item, err := read(ctx, path, size, nil)
	if err != nil {
		return nil, err
	}
	item.Generated = true
	return item, nil
}
