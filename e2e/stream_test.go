//go:build unix

package e2e

import (
	"io"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"swapcast/internal/api"
)

// publish starts a stream, whose input the caller writes and closes.
func (n *node) publish(name string) (*process, io.WriteCloser) {
	r, w, err := os.Pipe()
	must(n.t, err)
	defer r.Close()
	n.t.Cleanup(func() { _ = w.Close() })
	cmd := n.ctlCommand("share", "--stream", "--name", name, "-")
	cmd.Stdin = r
	return spawn(n.t, cmd), w
}

// listen starts a listener to a stream that does not exist yet.
func (n *node) listen(name string) *process {
	p := n.ctl("get", name, "--output", "-")
	p.says("waiting for")
	return p
}

// writeAndHear writes some text to a stream and waits until it has been played.
func writeAndHear(w io.Writer, text string, listener *process) {
	listener.t.Helper()
	_, err := io.WriteString(w, text)
	must(listener.t, err)
	eventually(listener.t, text+" to be played", func() bool {
		return strings.HasSuffix(listener.stdout.String(), text)
	})
}

func TestWaitingListenersHearEverything(t *testing.T) {
	nodes := newGroup(t, "rate=100Mbit").addMany(3)
	meet(nodes...)
	var listeners []*process
	for _, n := range nodes {
		listeners = append(listeners, n.listen("film"))
	}
	film := randomFile(6 * mib)
	publisher, w := nodes[0].publish("film")
	_, err := w.Write(film)
	must(t, err)
	must(t, w.Close())
	publisher.succeeds()
	for i, l := range listeners {
		if out := l.succeeds(); out != string(film) {
			t.Errorf("listener %d heard %d bytes of %d", i, len(out), len(film))
		}
	}
}

func TestPublisherWaitsForItsListener(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, "rate=100Mbit")
	a := g.add()
	b := g.add()
	meet(a, b)
	listener := b.listen("dump")
	// This is five times a stream's window, and the publisher could read it at once.
	dump := randomFile(40 * mib)
	_, w := a.publish("dump")
	_, err := w.Write(dump)
	must(t, err)
	must(t, w.Close())
	if out := listener.succeeds(); out != string(dump) {
		t.Errorf("heard %d bytes of %d", len(out), len(dump))
	}
}

func TestLateListenerJoinsNearTheEdge(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	c := g.add()
	meet(a, b, c)
	early := b.listen("talk")
	publisher, w := a.publish("talk")
	for _, word := range []string{"one ", "two ", "three ", "four ", "five "} {
		writeAndHear(w, word, early)
	}
	late := c.ctl("get", "talk", "--output", "-")
	writeAndHear(w, "six", late)
	must(t, w.Close())
	publisher.succeeds()
	all := early.succeeds()
	tail := late.succeeds()
	if all != "one two three four five six" || !strings.HasSuffix(all, tail) || strings.Contains(tail, "one") {
		t.Errorf("the listeners heard %q and %q", all, tail)
	}
}

func TestStuckListenerIsToldAndStallsNobody(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t, "rate=100Mbit")
	a := g.add()
	b := g.add()
	meet(a, b)
	pipe, stuckOutput, err := os.Pipe()
	must(t, err)
	defer pipe.Close()
	cmd := b.ctlCommand("get", "film", "--output", "-")
	cmd.Stdout = stuckOutput
	stuck := spawn(t, cmd)
	must(t, stuckOutput.Close())
	stuck.says("waiting for")
	keen := b.listen("film")

	film := randomFile(14 * mib)
	_, w := a.publish("film")
	_, err = w.Write(film)
	must(t, err)
	must(t, w.Close())
	if out := keen.succeeds(); out != string(film) {
		t.Errorf("heard %d bytes of %d", len(out), len(film))
	}
	head, _ := io.ReadAll(pipe)
	stuck.exits(exitFailure, "fell out of the stream's window")
	if !strings.HasPrefix(string(film), string(head)) {
		t.Error("the stuck listener was given something after its gap")
	}
}

func TestListenerLearnsThatAStreamWasCutShort(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for words, interrupt := range map[string]func(*node, *process){
		"cut off":            func(_ *node, publisher *process) { publisher.kill() },
		"publisher has gone": func(n *node, _ *process) { n.kill() },
	} {
		t.Run(words, func(t *testing.T) {
			g := newGroup(t)
			a := g.add()
			b := g.add()
			meet(a, b)
			listener := b.listen("talk")
			publisher, w := a.publish("talk")
			writeAndHear(w, "so far", listener)
			interrupt(a, publisher)
			listener.exits(exitFailure, words)
		})
	}
}

func TestRecordingOutlivesItsPublishersInterrupt(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	meet(a, b)
	recorder := b.get("talk")
	listener := b.listen("talk")
	recorder.says("waiting for")
	publisher, w := a.publish("talk")
	writeAndHear(w, "so far", listener)
	publisher.signal(syscall.SIGINT)
	status := recorder.wait()
	recorder.says("kept as")
	b.received("talk.partial", file("so far"))
	if status != exitFailure || exists(b.path("got", "talk")) {
		t.Errorf("the exit status is %d, or the part has the final name", status)
	}
}

func TestListenerWhoIsTooLateGetsTheNextStream(t *testing.T) {
	g := newGroup(t)
	a := g.add()
	b := g.add()
	meet(a, b)
	for _, text := range []string{"first", "second"} {
		listeners := []*process{a.listen("talk"), b.listen("talk")}
		publisher, w := a.publish("talk")
		_, err := io.WriteString(w, text)
		must(t, err)
		must(t, w.Close())
		publisher.succeeds()
		for _, l := range listeners {
			if out := l.succeeds(); out != text {
				t.Errorf("heard %q, want %q", out, text)
			}
		}
		eventually(t, "the end to be announced", func() bool {
			catalog, err := b.client.Offers(t.Context(), "")
			return err == nil && !slices.ContainsFunc(catalog.Offers, func(o api.Offer) bool { return !o.Ended })
		})
	}
}
