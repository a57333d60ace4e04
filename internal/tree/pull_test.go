package tree_test

import (
	"errors"
	"io"
	"io/fs"
	"testing"
	"testing/iotest"

	"swapcast/internal/tree"
	"swapcast/internal/tree/treetest"
)

var pulled = treetest.Folder(treetest.FileAt("a", "first"), treetest.FileAt("empty", ""), treetest.LinkAt("l", "a"), treetest.FileAt("z", "last"))

func TestPullGivesWhatIsSentHoweverLittleOfItIsRead(t *testing.T) {
	for _, limit := range []int{0, 2, 100} {
		src, stop := tree.Pull(pulled.Send)
		for _, want := range pulled {
			e, err := src.Next()
			data, readErr := io.ReadAll(iotest.OneByteReader(io.LimitReader(src, int64(limit))))
			if err != nil || readErr != nil || e != want.Entry || string(data) != want.Data[:min(limit, len(want.Data))] {
				t.Errorf("got %+v with %q, want %+v; errors %v and %v", e, data, want, err, readErr)
			}
		}
		if _, err := src.Next(); !errors.Is(err, io.EOF) {
			t.Errorf("the end is %v", err)
		}
		stop()
	}
}

func TestPullPassesOnAFailureInMidFile(t *testing.T) {
	src, stop := tree.Pull(func(dst tree.Sink) error {
		return errors.Join(treetest.File("half").Send(dst), fs.ErrPermission)
	})
	defer stop()
	if _, err := src.Next(); err != nil {
		t.Fatal(err)
	}
	_, readErr := io.ReadAll(src)
	if _, err := src.Next(); !errors.Is(readErr, fs.ErrPermission) || !errors.Is(err, fs.ErrPermission) {
		t.Errorf("Read gives %v, and Next %v", readErr, err)
	}
}

func TestStoppingAPullEndsItsSender(t *testing.T) {
	var sendErr error
	src, stop := tree.Pull(func(dst tree.Sink) error {
		sendErr = pulled.Send(dst)
		return sendErr
	})
	if _, err := src.Next(); err != nil {
		t.Fatal(err)
	}
	stop()
	if sendErr == nil {
		t.Error("the sender has not been told")
	}
}
