package link

import (
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"
)

const (
	// writeTimeout ends the wait for an interface that has stopped sending.
	writeTimeout = time.Second
	// queuePause is how long to let the interface's queue drain, when the system
	// reports a full one as an error. There is no event to wait for.
	queuePause = time.Millisecond
	// queueRetries is the most such pauses in one Write, so that a queue which
	// stays full does not hold up the sender.
	queueRetries = 4
)

// ErrOffLink means that a destination is outside the interface's subnet.
var ErrOffLink = errors.New("address is not on this link")

// A writer lets one Write at a time use the sender's buffers.
type writer struct {
	mu     sync.Mutex
	sender *sender
}

// Write sends datagrams in order to one peer, or to the whole group if to is
// zero, and returns how many the kernel took. Runs of equal length are cheapest.
// It is safe for concurrent use, and waits while the socket's buffer is full.
//
// Only [net.ErrClosed] is final. After any other error, such as a full queue or
// a link that is down, the remaining datagrams are lost and l is still usable.
func (l *Link) Write(to netip.AddrPort, datagrams ...[]byte) (int, error) {
	if !to.IsValid() {
		to = l.everyone
	} else if !l.ifc.Addr.Contains(to.Addr()) {
		return 0, fmt.Errorf("send to %s: %w", to, ErrOffLink)
	}
	l.writer.mu.Lock()
	defer l.writer.mu.Unlock()
	if err := l.own.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return 0, err
	}
	return sendAll(datagrams, func(rest [][]byte) (int, error) {
		return l.writer.sender.send(to, rest)
	})
}

// sendAll calls send, which may take only some, until all datagrams are sent.
func sendAll(datagrams [][]byte, send func([][]byte) (int, error)) (int, error) {
	var sent, retries int
	for sent < len(datagrams) {
		n, err := send(datagrams[sent:])
		sent += n
		if errors.Is(err, errQueueFull) && retries < queueRetries {
			retries++
			time.Sleep(queuePause)
			continue
		}
		if err != nil {
			return sent, err
		}
	}
	return sent, nil
}
