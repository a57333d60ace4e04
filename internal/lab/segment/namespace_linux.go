package segment

import (
	"fmt"
	"runtime"

	"golang.org/x/sys/unix"
)

// A namespace is a network namespace and the one thread that lives in it.
// Sockets, devices and processes belong to the namespace of the thread that
// makes them.
type namespace struct {
	calls chan func()
	fd    int
}

func newNamespace() (*namespace, error) {
	ns := &namespace{calls: make(chan func())}
	goOnOwnThread(func() {
		for call := range ns.calls {
			call()
		}
	})
	err := ns.do(func() (err error) {
		err = unix.Unshare(unix.CLONE_NEWNET)
		if err == nil {
			ns.fd, err = unix.Open("/proc/thread-self/ns/net", unix.O_RDONLY|unix.O_CLOEXEC, 0)
		}
		return err
	})
	if err != nil {
		close(ns.calls)
		return nil, fmt.Errorf("cannot make a network namespace, which takes root: %w", err)
	}
	return ns, nil
}

func (ns *namespace) do(f func() error) error {
	result := make(chan error)
	ns.calls <- func() { result <- f() }
	return <-result
}

func (ns *namespace) close() {
	_ = unix.Close(ns.fd)
	close(ns.calls)
}

// goOnOwnThread runs f on a thread that ends with it. That is never the main
// thread, which cannot end and which stands for the whole process in /proc.
func goOnOwnThread(f func()) {
	placed := make(chan struct{})
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// This goroutine keeps the main thread taken, so the next one gets another.
			goOnOwnThread(f)
			runtime.UnlockOSThread()
			close(placed)
			return
		}
		close(placed)
		f()
	}()
	<-placed
}
