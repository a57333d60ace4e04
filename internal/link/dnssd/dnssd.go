// Package dnssd makes a node findable on one interface by DNS-SD (RFC 6763)
// over multicast DNS (RFC 6762), and reports the other nodes that it hears.
//
// Nodes never ask for one another, because a whole group would answer. Each
// tells of itself instead, and whoever hears that greets it by unicast. Only a
// browser, such as avahi-browse, asks. Everything is sent by multicast.
//
// A DNS-SD library such as hashicorp/mdns binds the wildcard address, where it
// takes unicast from the host's own responder, and answers each query at once.
// It cannot pace a group by its size. So only the messages come from a library.
// That is dnsmessage, whose parser skips the records of other services without
// decoding them.
package dnssd

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sync/errgroup"
)

// Config describes a node on one interface.
type Config struct {
	// Interface needs only its Index and Name.
	Interface net.Interface
	// Addrs are the interface's addresses, each with the length of its subnet's
	// prefix. Of the IPv6 addresses, only link-local ones are used.
	Addrs []netip.Prefix
	// GroupPort tells groups apart. Port is where the node takes unicast.
	GroupPort, Port int
	// Name is shown to browsers in the clear. It is empty in a keyed group.
	Name string
	// Peers returns how many peers the node knows on this interface. The more
	// there are, the less each one sends.
	Peers func() int
}

// Run advertises the node until ctx ends, and then says goodbye and returns
// nil. It returns an error if it can listen on none of the addresses, or if
// reading fails. When the addresses change, the caller runs it anew.
//
// Each time that a node with the same GroupPort is heard, found gets its
// address, which is on the link and has no zone. That is only a claim, which
// anyone on the link can make at any rate. Both found and c.Peers are called
// from several goroutines, and must not block.
func Run(ctx context.Context, c Config, found func(netip.AddrPort)) error {
	self, err := newService(c, rand.Uint64())
	if err != nil {
		return fmt.Errorf("cannot advertise on %s: %w", c.Interface.Name, err)
	}

	// One socket is enough to go on with, as on a host that has IPv6 turned off.
	var failures []error
	running, ctx := errgroup.WithContext(ctx)
	for _, subnet := range self.subnets {
		s, err := openSocket(c.Interface, subnet.Addr())
		if err != nil {
			failures = append(failures, err)
			continue
		}
		random := rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))
		r := newResponder(self, subnet, c.Peers, random)
		running.Go(func() error {
			defer s.Close()
			return serve(ctx, s, r, found)
		})
	}
	err = running.Wait()
	if len(failures) == len(self.subnets) {
		err = errors.Join(failures...)
	}
	if err != nil {
		return fmt.Errorf("cannot listen for mDNS on %s: %w", c.Interface.Name, err)
	}
	return nil
}

// serve drives a responder with a socket and the real clock.
func serve(ctx context.Context, s *socket, r *responder, found func(netip.AddrPort)) error {
	stop := context.AfterFunc(ctx, func() { _ = s.SetReadDeadline(time.Now()) })
	defer stop()
	defer func() { s.send(r.goodbye()) }()

	for {
		s.send(r.advance(time.Now()))
		if err := s.SetReadDeadline(r.deadline()); err != nil {
			return err
		}
		// This comes after the deadline is set, which would undo an interruption.
		if ctx.Err() != nil {
			return nil
		}
		packet, from, err := s.receive()
		if errors.Is(err, os.ErrDeadlineExceeded) {
			continue
		}
		if err != nil {
			return err
		}
		if node, ok := r.receive(time.Now(), packet, from); ok {
			found(node)
		}
	}
}
