package e2e

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"
)

var soakTime = flag.Duration("soak", 5*time.Second, "how long TestSoak runs")

// A soak is a keyed group on a lossy segment that never rests.
type soak struct {
	*testing.T
	rng *rand.Rand

	// The steady nodes run throughout: the first publishes, the second listens
	// and has an inbox. The others are killed again and again.
	steady, unstable, all []*node

	shared        []string // These are IDs, the oldest first.
	kills, copies int
	bytes         int64
}

func TestSoak(t *testing.T) {
	skipIfShort(t)
	segment := newSegment(t, "rate=20Mbit", keyFile(t, passphrase))
	s := &soak{T: t, rng: rand.New(rand.NewPCG(1, 2))}
	const lossPercent = 5
	hosts := [][]string{
		{"delivery=broadcast"},
		{"delivery=broadcast", "inbox=inbox", "follow=fw"},
		nil,
		{"delivery=broadcast"},
		nil,
	}
	for i, settings := range hosts {
		n := segment.host()
		n.extra = settings
		segment.plug(n, i+1)
		segment.lose(n, lossPercent)
		n.start()
		s.all = append(s.all, n)
	}
	s.steady = s.all[:3]
	s.unstable = s.all[3:]
	meet(s.all...)

	endRadio := s.radio()
	use := make([]usage, len(s.steady))
	began := time.Now()
	for round := 0; round < 2 || time.Since(began) < *soakTime; round++ {
		s.trade(round)
		s.update()
		s.announce(round)
		for i, n := range s.steady {
			use[i].sample(n)
		}
	}
	took := time.Since(began)
	streamed := endRadio()
	t.Logf("%v: %d kills, %d identical copies of %d MiB in all, %d bytes of stream intact",
		took.Round(time.Second), s.kills, s.copies, s.bytes/mib, streamed)
	for i, n := range s.steady {
		use[i].mustBeFlat(t, n.name, took)
	}
}

func (s *soak) anyOf(nodes []*node) *node { return nodes[s.rng.IntN(len(nodes))] }

func (s *soak) anyContent() content {
	if s.rng.IntN(2) == 0 {
		return randomFile(1 + s.rng.IntN(2*mib))
	}
	d := folder{}
	for i := range 1 + s.rng.IntN(100) {
		d[fmt.Sprint(i%7, "/", i)] = randomFile(s.rng.IntN(20_000))
	}
	return d
}

// trade has two nodes share something that all the others get, kills a node
// meanwhile, and removes the oldest shares.
func (s *soak) trade(round int) {
	contents := map[string]content{}
	var ids []string
	for i := range 2 {
		name := fmt.Sprint("share-", round, "-", i)
		contents[name] = s.anyContent()
		source := s.anyOf(s.all)
		ids = append(ids, source.share(name, contents[name]))
		must(s.T, os.RemoveAll(source.path("have")))
	}
	var gets []*process
	for _, n := range s.all {
		gets = append(gets, n.get(ids...))
	}
	victim := s.anyOf(s.unstable)
	// A get needs its daemon at the start, so the kill waits until it has begun.
	for _, id := range ids {
		eventually(s.T, "the wish", func() bool { return victim.progress(id).ID.String() == id })
	}
	eventually(s.T, "the get to begin", func() bool { return exists(victim.path("got")) })
	time.Sleep(time.Duration(s.rng.IntN(700)) * time.Millisecond)
	victim.kill()
	victim.start()
	s.kills++
	for i, n := range s.all {
		gets[i].succeeds()
		for name, c := range contents {
			n.received(name, c)
			s.copies++
		}
		s.bytes += diskUse(s.T, n.path("got"))
		must(s.T, os.RemoveAll(n.path("got")))
	}

	const kept = 4
	s.shared = append(s.shared, ids...)
	if len(s.shared) > kept {
		for _, n := range s.all {
			n.ctl(append([]string{"rm"}, s.shared[:len(ids)]...)...).succeeds()
		}
		s.shared = s.shared[len(ids):]
	}
}

// update replaces the version in the inbox.
func (s *soak) update() {
	version := randomFile(100_000)
	id := s.steady[2].share("fw", version)
	s.steady[1].awaitDelivery("fw", version)
	s.steady[2].ctl("rm", id).succeeds()
}

// announce runs a short stream beside the long one.
func (s *soak) announce(round int) {
	name := fmt.Sprint("notice-", round)
	listener := s.steady[0].listen(name)
	publisher, w := s.steady[2].publish(name)
	writeAndHear(w, name, listener)
	must(s.T, w.Close())
	publisher.succeeds()
	if heard := listener.succeeds(); heard != name {
		s.Errorf("heard %q for %q", heard, name)
	}
}

// radio streams 1 Mbit/s until end, which checks that every byte was heard.
func (s *soak) radio() (end func() (heard int64)) {
	const step, interval = 6250, 50 * time.Millisecond
	checker := &checkingWriter{source: rand.NewChaCha8([32]byte{})}
	cmd := s.steady[1].ctlCommand("get", "radio", "--output", "-")
	cmd.Stdout = checker
	listener := spawn(s.T, cmd)
	listener.says("waiting for")
	publisher, w := s.steady[0].publish("radio")

	stop := make(chan struct{})
	total := make(chan int64, 1)
	go func() {
		var said int64
		defer func() { total <- said }()
		defer w.Close()
		source := rand.NewChaCha8([32]byte{})
		for {
			select {
			case <-time.After(interval):
			case <-stop:
				return
			}
			n, err := io.CopyN(w, source, step)
			said += n
			if err != nil {
				return
			}
		}
	}()
	return func() int64 {
		close(stop)
		said := <-total
		publisher.succeeds()
		listener.succeeds()
		if checker.count != said {
			s.Errorf("heard %d bytes of %d", checker.count, said)
		}
		return checker.count
	}
}

// A checkingWriter takes only the bytes that its source gives.
type checkingWriter struct {
	source io.Reader
	count  int64
}

func (w *checkingWriter) Write(p []byte) (int, error) {
	want := slices.Clone(p)
	if _, err := io.ReadFull(w.source, want); err != nil || !bytes.Equal(p, want) {
		return 0, fmt.Errorf("wrong bytes after the first %d", w.count)
	}
	w.count += int64(len(p))
	return len(p), nil
}
