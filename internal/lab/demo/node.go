package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/api"
	"swapcast/internal/config"
	"swapcast/internal/daemon"
)

// Daemon is one of the demo's daemons. Its arguments are a name, a folder, a
// port and a rate. It reads no settings file, uses only loopback, and stops when
// lifeline ends, so that it cannot outlive even a demo that is killed.
func Daemon(ctx context.Context, args []string, lifeline io.Reader) error {
	if len(args) != 4 {
		return errors.New("only 'peerlab demo' runs this command")
	}
	c := config.Default()
	c.Name = args[0]
	c.Dir = args[1]
	c.Socket = socket(args[1])
	// Unicast is free on loopback, and the daemons would find that out.
	c.Interface = "lo"
	c.Delivery = config.DeliverBroadcast
	var badPort, badRate error
	c.Port, badPort = strconv.Atoi(args[2])
	c.Rate, badRate = strconv.ParseFloat(args[3], 64)
	if err := cmp.Or(badPort, badRate); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, lifeline)
		cancel()
	}()
	return daemon.Run(ctx, c, zap.NewNop())
}

// socket returns the path of a daemon's control socket. It is kept short, as
// macOS allows 103 bytes and TMPDIR takes half of them.
func socket(dir string) string { return dir + ".sock" }

func freePort() (int, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return 0, fmt.Errorf("cannot use the loopback interface: %w; check that it is up", err)
	}
	return conn.LocalAddr().(*net.UDPAddr).Port, conn.Close()
}

// A node is a process that runs [Daemon].
type node struct {
	name   string
	wants  Lot
	client *api.Client

	process *os.Process
	exited  chan struct{}
	// why says why the process ended. It is set before exited is closed.
	why string
}

// exitTime is how long a daemon whose socket has gone may take to exit.
const exitTime = time.Second

func start(command []string, name, dir string, plan Plan) (*node, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	args := slices.Concat(command[1:], []string{name, dir, strconv.Itoa(plan.Port), fmt.Sprintf("%.0f", plan.Rate)})
	cmd := exec.Command(command[0], args...)
	var complaint strings.Builder
	cmd.Stderr = &complaint
	// The pipe is the daemon's lifeline, which cmd holds open until Wait returns.
	_, err = cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start a daemon: %w", err)
	}
	n := &node{name: name, client: api.NewClient(socket(dir)), process: cmd.Process, exited: make(chan struct{})}
	go func() {
		defer close(n.exited)
		_ = cmd.Wait()
		line, _, _ := strings.Cut(complaint.String(), "\n")
		n.why = cmp.Or(strings.TrimPrefix(line, "peerlab: "), cmd.ProcessState.String())
	}()
	return n, nil
}

func (n *node) awaitSocket(ctx context.Context) error {
	return await(ctx, func() (int64, bool, error) {
		_, err := n.client.Status(ctx)
		select {
		case <-n.exited:
			return 0, false, api.Unavailable
		default:
			return 0, err == nil, nil
		}
	})
}

// explain replaces the error of a client whose daemon has gone with the cause.
func (n *node) explain(err error) error {
	if errors.Is(err, api.Unavailable) {
		select {
		case <-n.exited:
			return fmt.Errorf("daemon %s has stopped: %s", n.name, n.why)
		case <-time.After(exitTime):
		}
	}
	return err
}

// stop kills the daemon. It gets no time to save a store that is about to be
// removed.
func (n *node) stop() {
	n.client.Close()
	_ = n.process.Kill()
	<-n.exited
}
