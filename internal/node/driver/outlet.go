package driver

import (
	"errors"
	"net"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/link"
	"swapcast/wire"
)

// batchFrames is as many full datagrams as the kernel segments in one go.
const batchFrames = (1<<16 - 1) / wire.MaxDatagram

// failureGap is the time without a failed write that ends a run of failures.
const failureGap = time.Minute

// A writeFunc sends datagrams, and returns how many went. It waits while the
// socket's buffer is full.
type writeFunc func(to link.Destination, datagrams ...[]byte) (int, error)

// An outlet seals and writes frames. It is safe for concurrent use.
type outlet struct {
	socket writeFunc
	log    *logQueue

	sealer    atomic.Pointer[wire.Sealer]
	exhausted atomic.Bool   // The sealer has used up its nonces.
	sent      atomic.Uint64 // This counts bytes of UDP payload.
	// failed has the time of each way's latest failed write, or nil.
	failed [wire.Unicast + 1]atomic.Pointer[time.Time]
}

// seal appends to dst the datagram that carries f, and reports whether it could.
func (o *outlet) seal(dst []byte, f wire.Frame) ([]byte, bool) {
	sealer := o.sealer.Load()
	dst, err := sealer.Seal(dst, f)
	switch {
	case err == nil:
		return dst, true
	case !errors.Is(err, wire.ErrExhausted):
		o.log.add(zap.ErrorLevel, "cannot seal a frame", zap.Error(err))
	case sealer == o.sealer.Load():
		o.exhausted.Store(true)
	}
	return dst, false
}

// write may wait for the socket, so the loop must not call it. What cannot be
// written is lost, as any frame may be.
func (o *outlet) write(to link.Destination, datagrams [][]byte) {
	n, err := o.socket(to, datagrams...)
	for _, d := range datagrams[:n] {
		o.sent.Add(uint64(len(d)))
	}
	if err != nil && !errors.Is(err, net.ErrClosed) {
		o.noteFailure(to, err)
	}
}

// noteFailure logs the first of a run of failures. A success does not end the run, since
// writes to one host may keep failing between those to the others.
func (o *outlet) noteFailure(to link.Destination, err error) {
	now := time.Now()
	before := o.failed[to.Way].Swap(&now)
	if before != nil && now.Sub(*before) < failureGap {
		return
	}
	fields := []zap.Field{zap.Stringer("way", to.Way), zap.Error(err)}
	if to.Way == wire.Unicast {
		fields = append(fields, zap.Stringer("address", to.Addr))
	}
	o.log.add(zap.WarnLevel, "cannot send; check the link and the firewall", fields...)
}

// A batch gathers one goroutine's datagrams for one destination, so that they
// cost one system call.
type batch struct {
	outlet *outlet
	// deliver takes a finished batch, whose memory is used again afterwards.
	deliver func(to link.Destination, datagrams [][]byte)

	to        link.Destination
	buf       []byte
	datagrams [][]byte
}

func newBatch(o *outlet, deliver func(link.Destination, [][]byte)) *batch {
	return &batch{outlet: o, deliver: deliver, buf: make([]byte, 0, batchFrames*wire.MaxDatagram)}
}

func (b *batch) add(to link.Destination, f wire.Frame) {
	if to != b.to || len(b.datagrams) == batchFrames {
		b.flush()
	}
	buf, sealed := b.outlet.seal(b.buf, f)
	if !sealed {
		return
	}
	b.to = to
	b.datagrams = append(b.datagrams, buf[len(b.buf):])
	b.buf = buf
}

func (b *batch) flush() {
	if len(b.datagrams) == 0 {
		return
	}
	b.deliver(b.to, b.datagrams)
	b.buf = b.buf[:0]
	b.datagrams = b.datagrams[:0]
}
