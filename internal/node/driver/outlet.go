package driver

import (
	"errors"
	"net"
	"net/netip"
	"sync/atomic"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/node/payload"
	"swapcast/wire"
)

const (
	// sendQueue is in runs. The engine paces them, so it fills only behind a
	// disk that has stopped.
	sendQueue = 1024
	// batchFrames is as many full datagrams as the kernel segments in one go.
	batchFrames = (1<<16 - 1) / wire.MaxDatagram
)

// An outlet is what the loop and the sender share in order to send.
type outlet struct {
	network   *network
	log       *zap.Logger
	sealer    atomic.Pointer[wire.Sealer]
	exhausted atomic.Bool // the sealer is
	failing   atomic.Bool // the latest write failed
	sent      atomic.Uint64
}

// A batch gathers one goroutine's datagrams for one destination.
type batch struct {
	*outlet
	to        netip.AddrPort
	buf       []byte
	datagrams [][]byte
}

func (o *outlet) newBatch() batch {
	return batch{outlet: o, buf: make([]byte, 0, batchFrames*wire.MaxDatagram)}
}

func (b *batch) add(to netip.AddrPort, f wire.Frame) {
	if to != b.to || len(b.datagrams) == batchFrames {
		b.flush()
	}
	sealer := b.sealer.Load()
	buf, err := sealer.Seal(b.buf, f)
	switch {
	case err == nil:
		b.to, b.datagrams, b.buf = to, append(b.datagrams, buf[len(b.buf):]), buf
	case !errors.Is(err, wire.ErrExhausted):
		b.log.Error("cannot seal a frame", zap.Error(err))
	case sealer == b.sealer.Load():
		b.exhausted.Store(true)
	}
}

// flush writes the batch. What cannot be written is lost, as any frame may be.
func (b *batch) flush() {
	datagrams := b.datagrams
	b.buf, b.datagrams = b.buf[:0], b.datagrams[:0]
	l, _ := b.network.current()
	if l == nil || len(datagrams) == 0 {
		return
	}
	n, err := l.Write(b.to, datagrams...)
	for _, d := range datagrams[:n] {
		b.sent.Add(uint64(len(d)))
	}
	if was := b.failing.Swap(err != nil); err != nil && !was && !errors.Is(err, net.ErrClosed) {
		b.log.Warn("cannot send; check the link and the firewall", zap.Error(err))
	}
}

// send is the worker that turns runs into data frames, in order.
func (d *Driver) send(runs <-chan engine.Send) {
	mixer, out := payload.NewMixer(d.cache), d.outlet.newBatch()
	for run := range runs {
		data := run.Frame.(*wire.Data)
		for range run.Count {
			if err := mixer.Fill(data); err != nil {
				d.unreadable(err)
				break
			}
			out.add(run.To, data)
			data.Next()
		}
		if len(runs) == 0 {
			out.flush()
		}
	}
}

// unreadable tells the engine if err names a chunk that it takes for held.
func (d *Driver) unreadable(err error) {
	if read, ok := errors.AsType[*payload.ReadError](err); ok {
		d.lost(read.Chunk)
	}
}
