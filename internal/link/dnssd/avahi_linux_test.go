package dnssd

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"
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
use-ipv4=yes
use-ipv6=yes
[wide-area]
enable-wide-area=no
`
)

// An output is the name of the file that a program prints to.
type output string

// start runs a program on the host until the test ends.
func (h host) start(t *testing.T, command string) output {
	file, err := os.CreateTemp("/run", "output")
	must(t, err)
	defer file.Close()
	cmd := exec.Command("ip", append([]string{"netns", "exec", string(h)}, strings.Fields(command)...)...)
	cmd.Env = append(os.Environ(), "DBUS_SYSTEM_BUS_ADDRESS="+busAddress)
	cmd.Stdout = file
	cmd.Stderr = file
	must(t, cmd.Start())
	out := output(file.Name())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		t.Logf("%s printed:\n%s", command, out.read(t))
	})
	return out
}

func (o output) read(t *testing.T) []byte {
	text, err := os.ReadFile(string(o))
	must(t, err)
	return text
}

// expect waits for a line that matches the pattern.
func (o output) expect(t *testing.T, pattern string) {
	t.Helper()
	line := regexp.MustCompile("(?m)" + pattern)
	eventually(t, pattern, func() bool { return line.Match(o.read(t)) })
}

func (h host) startAvahi(t *testing.T) {
	must(t, os.WriteFile("/run/bus.conf", []byte(busConfig), 0o600))
	must(t, os.WriteFile("/run/avahi.conf", []byte(avahiConfig), 0o600))
	h.start(t, "dbus-daemon --config-file=/run/bus.conf --nofork --print-address").expect(t, busAddress)
	avahi := h.start(t, "avahi-daemon --file=/run/avahi.conf --no-drop-root --no-chroot --no-rlimits")
	avahi.expect(t, "Server startup complete")
}

func avahiHosts(t *testing.T) (local, remote port) {
	local = port{newHost(t, "local"), "eth0", []string{"10.77.0.1/24", "fe80::1/64"}}
	remote = port{newHost(t, "remote"), "eth0", []string{"10.77.0.2/24", "fe80::2/64"}}
	connect(t, local, remote)
	return local, remote
}

// resolved returns the pattern of the line in which avahi-browse shows a node.
func resolved(family, prefix, addr, udpPort string) string {
	const unique = "[0-9a-f]{16}"
	fields := []string{
		"^=;eth0", family, prefix + unique, "_swapcast._udp;local", "swapcast-" + unique + ".local",
		addr, udpPort, `"group=7373" "txtvers=1"$`,
	}
	return strings.Join(fields, ";")
}

func TestAvahiSeesNodesComeAndGo(t *testing.T) {
	if !isolated(t, "dbus-daemon", "avahi-daemon", "avahi-browse") {
		return
	}
	local, remote := avahiHosts(t)
	local.host.startAvahi(t)
	browse := local.host.start(t, "avahi-browse --all --resolve --parsable --no-db-lookup")

	near := local.run(t, "near", 7374)
	far := remote.run(t, "", 7375)
	near.expect(t, "10.77.0.2:7375", "[fe80::2]:7375")
	far.expect(t, "10.77.0.1:7374", "[fe80::1]:7374")
	for _, family := range []string{"IPv4", "IPv6"} {
		browse.expect(t, resolved(family, "near-", "(10.77.0.1|fe80::1)", "7374"))
		browse.expect(t, resolved(family, "", "(10.77.0.2|fe80::2)", "7375"))
	}

	near.stop()
	far.stop()
	for _, family := range []string{"IPv4", "IPv6"} {
		browse.expect(t, "^-;eth0;"+family+";near-")
		browse.expect(t, "^-;eth0;"+family+";[0-9a-f]{16};")
	}
}

func TestAvahiFindsNodesThatStartedBeforeIt(t *testing.T) {
	if !isolated(t, "dbus-daemon", "avahi-daemon", "avahi-browse") {
		return
	}
	local, remote := avahiHosts(t)
	remote.addrs = remote.addrs[:1]
	// With peers, the nodes soon stop announcing, and Avahi has to ask for them.
	const peers = 20
	local.run(t, "near", 7374).peers.Store(peers)
	remote.run(t, "far", 7375).peers.Store(peers)
	time.Sleep(maxProbes*probeGap + minAnnouncements*recordGap)

	local.host.startAvahi(t)
	browse := local.host.start(t, "avahi-browse --all --resolve --parsable --no-db-lookup")
	browse.expect(t, resolved("IPv4", "near-", "(10.77.0.1|fe80::1)", "7374"))
	browse.expect(t, resolved("IPv6", "near-", "(10.77.0.1|fe80::1)", "7374"))
	browse.expect(t, resolved("IPv4", "far-", "10.77.0.2", "7375"))
}
