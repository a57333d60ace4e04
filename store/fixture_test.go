package store

import (
	"bytes"
	"os"
	"testing"
)

// testdata/v1 is a store as format 1 wrote it, left open by a killed daemon.
// It is never written again: every later version must read it.
var fixture = []struct {
	id     string
	label  Label
	sample sample
	have   int64
}{
	{
		"dd227e19e72f27243dd558fb2241547ad0484e223b86b8f5ca60ff68c37924f7",
		Label{Name: "folder", Shared: 1700000000e9, Times: ID{1, 2, 3}, Note: "note"},
		folder(
			folderItem("bin"),
			item{Entry{Path: "bin/run", Executable: true, Size: 10}, []byte("#!/bin/sh\n")},
			fileItem("copy\xff", []byte("#!/bin/sh\n")),
			fileItem("empty", nil),
			fileItem("large", bytes.Repeat([]byte("swapcast"), slabMin/8)),
			linkItem("link", "bin/run"),
		),
		20 + slabMin,
	},
	{
		"4e3b6de5870967449001961fd2dc6fc5ab33a89784b3a9b1b869f2cc98ef374c",
		Label{Name: "partial", Modified: 1600000000e9, Executable: true, Hidden: true, Fetched: true},
		oneFile(append(make([]byte, 2*ChunkSize), "tail"...)),
		7, // the tail, scaled up because the zeros count once
	},
}

func TestFixtureStoreOpens(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	s, from := openOn(t, osFS(dir)), openMem(t)
	for _, want := range fixture {
		id := want.sample.importTo(t, from)
		if id.String() != want.id {
			t.Fatalf("%s now has the ID %v, so peers of different versions disagree", want.label.Name, id)
		}
		if in := infoOf(t, s, id); in.Label != want.label || in.Have != want.have {
			t.Errorf("got %+v", in)
		}
		_, err := tryFetch(from, s, id, isComplete)
		check(t, err)
		want.sample.expectIn(t, s, id)
	}
}
