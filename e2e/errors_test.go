//go:build unix

package e2e

import (
	"net"
	"strings"
	"testing"
)

func TestMistakesGetOneLine(t *testing.T) {
	g := newGroup(t)
	n := g.add()
	peer := g.add()
	idle := g.prepare()
	n.share("twin", randomFile(10))
	peer.share("twin", randomFile(10))
	n.share("taken", randomFile(10))
	randomFile(10).write(t, n.path("got", "taken"))
	n.awaitOffers(3)

	taken, err := net.ListenUDP("udp4", &net.UDPAddr{Port: freePort(t)})
	must(t, err)
	defer taken.Close()
	_, takenPort, _ := net.SplitHostPort(taken.LocalAddr().String())

	check := func(p *process, status int, words ...string) {
		t.Helper()
		p.exits(status, words...)
		if strings.Count(p.stderr.String(), "\n") != 1 || p.stdout.String() != "" {
			t.Errorf("%v printed %q and %q", p.cmd.Args, &p.stdout, &p.stderr)
		}
	}
	check(n.peerd("--socket", "other.sock"), exitFailure, "another daemon")
	check(n.peerd("--dir", "other"), exitFailure, "another peerd", "--socket")
	check(idle.peerd("--port", takenPort), exitFailure, takenPort, "--port")
	check(idle.peerd("--set", "key_file=absent"), exitFailure, "key_file", "absent")
	check(idle.peerd("--set", "wait_cots=2"), exitUsage, "wait_cots", "wait_cost")
	check(idle.peerd("--set", "follow=*"), exitUsage, "key_file")
	check(idle.peerd("--frobnicate"), exitUsage, "--help")
	check(idle.ctl("status"), exitFailure, "start peerd")
	check(n.ctl("share", "absent"), exitFailure, "absent", "check the path")
	check(n.ctl("rm", "absent"), exitFailure, "absent")
	check(n.get("twin"), exitFailure, "ambiguous")
	check(n.get("taken"), exitFailure, "--force")
	check(n.get(), exitUsage, "--help")

	// None of these mistakes has harmed the daemon.
	n.get("taken", "--force").succeeds()
}

func TestCheckOpensNothing(t *testing.T) {
	n := newGroup(t).prepare("rate=12 mbps")
	settings := n.peerd("--check").succeeds()
	if !strings.Contains(settings, `rate = "12Mbit"`) || exists(n.path("state")) || exists(n.path("peerd.sock")) {
		t.Errorf("it made its folder or socket, or printed:\n%s", settings)
	}
}
