//go:build unix

package e2e

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
)

// withReleasedPeerctl runs a test on two current daemons that have met, and that
// a released peerctl drives.
func withReleasedPeerctl(t *testing.T, test func(t *testing.T, a, b *node)) {
	forEachRelease(t, func(t *testing.T, released programs) {
		g := newGroup(t)
		mixed := programs{peerd: current.peerd, peerctl: released.peerctl}
		a := g.addRunning(mixed)
		b := g.addRunning(mixed)
		meet(a, b)
		test(t, a, b)
	})
}

// prints fails the test unless a command succeeds and prints all the words.
func (n *node) prints(command string, words ...string) {
	n.t.Helper()
	out := n.ctl(command).succeeds()
	for _, word := range words {
		if !strings.Contains(out, word) {
			n.t.Errorf("%s does not print %q:\n%s", command, word, out)
		}
	}
}

func TestReleasedPeerctlSharesGetsAndRemoves(t *testing.T) {
	withReleasedPeerctl(t, func(t *testing.T, a, b *node) {
		photo := randomFile(mib)
		site := folder{"index": randomFile(1000), "img/logo": randomFile(mib), "empty": nil}
		id := a.share("photo", photo)
		a.share("site", site)
		b.get(id, "site").succeeds()
		b.received("photo", photo)
		b.received("site", site)
		if out := b.ctl("get", "photo", "--output", "-").succeeds(); out != string(photo) {
			t.Error("standard output differs from the file")
		}

		b.ctl("rm", "site").succeeds()
		if shares := b.status().Shares; len(shares) != 1 {
			t.Errorf("rm left %+v", shares)
		}
		must(t, os.Remove(b.path("got", "site", "index")))
		repair := b.get("site")
		repair.succeeds()
		repair.says("took in")
		b.received("site", site)
	})
}

func TestReleasedPeerctlPublishesAndListens(t *testing.T) {
	withReleasedPeerctl(t, func(t *testing.T, a, b *node) {
		listener := b.listen("talk")
		publisher, input := a.publish("talk")
		writeAndHear(input, "good morning", listener)
		must(t, input.Close())
		publisher.succeeds()
		if heard := listener.succeeds(); heard != "good morning" {
			t.Errorf("the listener heard %q", heard)
		}
	})
}

// The reports are decoded into types of this test's own, because a field that was
// renamed in package api would be renamed for the test too.
func TestReleasedPeerctlReadsTheReports(t *testing.T) {
	type share struct {
		ID, Name, Kind string
		Size           int
		Complete       bool
	}
	type peer struct {
		Name, Address string
		Gave          int `json:"gave_bytes"`
	}
	withReleasedPeerctl(t, func(t *testing.T, a, b *node) {
		id := a.share("photo", randomFile(mib))
		b.get(id).succeeds()
		want := share{ID: id, Name: "photo", Kind: "file", Size: mib, Complete: true}

		var offers []share
		b.report("ls", &offers)
		if len(offers) != 1 || offers[0] != want {
			t.Errorf("ls lists %+v, want %+v", offers, want)
		}
		var peers []peer
		b.report("peers", &peers)
		if len(peers) != 1 || peers[0].Name != a.name || peers[0].Address != "127.0.0.1" || peers[0].Gave == 0 {
			t.Errorf("peers lists %+v", peers)
		}
		var status struct {
			Name     string
			Port     int
			Shares   []share
			Store    struct{ Bytes int }
			Sent     int `json:"sent_bytes"`
			Received int `json:"received_bytes"`
		}
		b.report("status", &status)
		if status.Name != b.name || status.Port != b.port || len(status.Shares) != 1 || status.Shares[0] != want {
			t.Errorf("the status is %+v", status)
		}
		if status.Store.Bytes < mib || status.Received < mib || status.Sent == 0 {
			t.Errorf("the status counts too few bytes: %+v", status)
		}

		b.prints("ls", "photo", "1.0 MiB", a.name)
		b.prints("status", "photo", a.name)
		b.corruptPiece()
		b.prints("verify", "photo")
	})
}

func TestReleasedPeerctlUnderstandsRefusals(t *testing.T) {
	withReleasedPeerctl(t, func(_ *testing.T, a, b *node) {
		a.share("twin", randomFile(10))
		b.share("twin", randomFile(10))
		b.awaitOffers(2)
		b.get("twin").exits(exitFailure, "ambiguous")
		b.ctl("rm", "absent").exits(exitFailure, "absent")
		// A name that the daemon does not know is a reason to wait, and not to fail.
		b.get("absent").says("waiting for")
	})
}

func TestReleasedPeerctlRunsTheDoctor(t *testing.T) {
	withReleasedPeerctl(t, func(t *testing.T, a, b *node) {
		// The exit status is left alone, since a busy machine earns warnings.
		doctor := b.ctl("doctor", "--json")
		doctor.wait()
		var report struct {
			Survey struct {
				MTU    int
				Status struct{ Peers []struct{ Name string } }
			}
		}
		must(t, json.Unmarshal([]byte(doctor.stdout.String()), &report))
		peers := report.Survey.Status.Peers
		if report.Survey.MTU == 0 || len(peers) != 1 || peers[0].Name != a.name {
			t.Errorf("the doctor reports %s", &doctor.stdout)
		}
	})
}
