package e2e

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

// The bus and Avahi keep their files in the test's own /run.
const (
	busAddress = "unix:path=/run/bus"
	busConfig  = `<busconfig>
  <listen>` + busAddress + `</listen>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*"/>
    <allow receive_sender="*"/>
  </policy>
</busconfig>`
	avahiConfig = `[server]
host-name=browser
allow-interfaces=eth0
[wide-area]
enable-wide-area=no
`
)

// onBus runs a command on a node's host, with the test's own bus. Spaces separate its arguments.
func (n *node) onBus(line string) *process {
	argv := strings.Fields(line)
	cmd := command(n.dir, n.namespace, argv[0], argv[1:]...)
	cmd.Env = append(cmd.Env, "DBUS_SYSTEM_BUS_ADDRESS="+busAddress)
	return spawn(n.t, cmd)
}

// browse starts Avahi on a node's host, and returns an avahi-browse that lists the nodes.
func (n *node) browse() *process {
	const fileMode = 0o600
	needPrograms(n.t, "dbus-daemon", "avahi-daemon", "avahi-browse")
	must(n.t, os.WriteFile("/run/bus.conf", []byte(busConfig), fileMode))
	must(n.t, os.WriteFile("/run/avahi.conf", []byte(avahiConfig), fileMode))
	n.onBus("dbus-daemon --config-file=/run/bus.conf --nofork --print-address").printsLine(busAddress)
	n.onBus("avahi-daemon --file=/run/avahi.conf --no-drop-root --no-chroot --no-rlimits").says("Server startup complete")
	return n.onBus("avahi-browse --resolve --parsable --no-db-lookup _swapcast._udp")
}

// printsLine waits for a line of standard output that starts with a match of the pattern.
func (p *process) printsLine(pattern string) {
	p.t.Helper()
	line := regexp.MustCompile("(?m)^" + pattern)
	eventually(p.t, "the line "+pattern, func() bool { return line.MatchString(p.stdout.String()) })
}

func TestAvahiListsDaemons(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t)
	nodes := s.hostsAt("10.77.0.1/24", "10.77.0.2/24")
	open, keyed := nodes[0], nodes[1]
	open.extra = []string{"name=porch"}
	keyed.extra = []string{keyFile(t, passphrase), "name=secret"}
	browser := open.browse()
	startAll(nodes...)

	const unique = "[0-9a-f]{16}"
	resolved := func(instance, address string) string {
		return fmt.Sprintf(`=;eth0;IPv4;%s;_swapcast._udp;local;swapcast-%s.local;%s;%d;"group=%d"`, instance, unique, address, s.port+1, s.port)
	}
	browser.printsLine(resolved("porch-"+unique, "10.77.0.1"))
	browser.printsLine(resolved(unique, "10.77.0.2"))
	keyed.stop()
	browser.printsLine("-;eth0;IPv4;" + unique + ";")
}
