package bench

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"swapcast/internal/lab/segment"
)

// udpcast sends one file after another, each from its first holder.
func udpcast(tuned bool) driver {
	// A transfer takes two ports, and each file has a pair of its own.
	const firstPort = 9000
	return func(_ context.Context, t *trial) (transfer, error) {
		common, err := t.udpcastFlags(tuned)
		if err != nil {
			return nil, err
		}
		flags := func(file int, folder string) []string {
			own := []string{"--portbase", fmt.Sprint(firstPort + 2*file), "--file", filepath.Join(folder, t.fileName(file))}
			return append(own, common...)
		}
		for _, file := range t.wanted() {
			for _, host := range t.work.Wanters(file) {
				t.draining = append(t.draining, t.spawn(host, nil, "udp-receiver", flags(file, got)...))
			}
		}
		time.Sleep(settleTime)
		return t.fileByFile(func(ctx context.Context, file, holder int, wanters []int) error {
			args := append(flags(file, have), "--min-receivers", fmt.Sprint(len(wanters)), "--rexmit-hello-interval", "50", "--full-duplex")
			if tuned && t.net.Air != nil {
				datagrams := t.tunedMulticast(holder)
				// For one receiver, udp-sender uses unicast.
				if len(wanters) == 1 {
					datagrams = t.tunedUnicast(holder, wanters[0])
				}
				const packetBits = 1500 * 8
				args = append(args, "--max-bitrate", fmt.Sprint(int64(datagrams*packetBits)))
			}
			return waitAll(ctx, t.spawn(holder, nil, "udp-sender", args...))
		}), nil
	}
}

// udpcastFlags returns the flags that senders and receivers share, or why they
// cannot work on this channel.
func (t *trial) udpcastFlags(tuned bool) ([]string, error) {
	if err := t.checkMulticast(); err != nil {
		return nil, err
	}
	flags := []string{"--interface", segment.Interface, "--nokbd"}
	// Sender and receivers meet by broadcast, unless they are told a group.
	switch {
	case tuned && t.stages.ever(dropsBroadcast):
		const meetingGroup = "239.77.0.1"
		return append(flags, "--mcast-rdv-address", meetingGroup), nil
	case !t.stages.ever(passesBroadcast):
		return nil, errNeedsBroadcast
	}
	return flags, nil
}

// uftp sends one file after another, each from its first holder. Untuned, it
// finds its rate with TFMCC.
func uftp(tuned bool) driver {
	id := func(host int) string { return fmt.Sprintf("0x%08x", host+1) }
	return func(_ context.Context, t *trial) (transfer, error) {
		if err := t.checkMulticast(); err != nil {
			return nil, err
		}
		for host := range t.hosts() {
			// With -t a file gets its name only when it is whole.
			t.spawn(host, nil, "uftpd", "-d", "-t", "-I", segment.Interface, "-U", id(host), "-D", t.path(host, got))
		}
		time.Sleep(settleTime)
		return t.fileByFile(func(ctx context.Context, file, holder int, wanters []int) error {
			var clients []string
			for _, host := range wanters {
				clients = append(clients, id(host))
			}
			args := append([]string{"-I", segment.Interface, "-H", strings.Join(clients, ",")}, t.uftpPace(tuned, holder)...)
			sender := t.spawn(holder, nil, "uftp", append(args, filepath.Join(have, t.fileName(file)))...)
			// The sender's long farewell is not held against it.
			for _, host := range wanters {
				if err := await(ctx, t.path(host, got, t.fileName(file)), sender); err != nil {
					return err
				}
			}
			return nil
		}), nil
	}
}

// uftpPace returns the flags that set a sender's rate.
func (t *trial) uftpPace(tuned bool, sender int) []string {
	if !tuned {
		return []string{"-C", "tfmcc"}
	}
	// A packet is a block of 1,420 bytes, and UFTP's headers.
	const packetKibit = 1444 * 8.0 / 1024
	// A rate of -1 means as fast as it can.
	rate := -1
	if t.net.Air != nil {
		rate = int(t.tunedMulticast(sender) * packetKibit)
	}
	return []string{"-R", fmt.Sprint(rate), "-b", "1420", "-r", "0.05"}
}

func (t *trial) fileByFile(send func(ctx context.Context, file, holder int, wanters []int) error) transfer {
	return func(ctx context.Context) error {
		for _, file := range t.wanted() {
			if err := send(ctx, file, t.work.Holders(file)[0], t.work.Wanters(file)); err != nil {
				return err
			}
		}
		return nil
	}
}

// http has every host download at once, each file from its first holder.
func http(_ context.Context, t *trial) (transfer, error) {
	if err := t.checkUnicast(); err != nil {
		return nil, err
	}
	servers := map[int]*process{}
	urls := map[int]string{}
	for _, file := range t.wanted() {
		host := t.work.Holders(file)[0]
		address := t.net.Hosts[host].Addr.String() + ":8000"
		urls[file] = "http://" + address + "/" + t.fileName(file)
		if servers[host] == nil {
			servers[host] = t.spawn(host, nil, "busybox", "httpd", "-f", "-p", address, "-h", have)
		}
	}
	time.Sleep(settleTime)
	return t.fetchOnEach(func(host int, lacks []int) *process {
		args := []string{"-sSf", "--remote-name-all", "--output-dir", got}
		for _, file := range lacks {
			args = append(args, urls[file])
		}
		return t.spawn(host, nil, "curl", args...)
	}), nil
}
