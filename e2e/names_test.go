//go:build unix

package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"swapcast/internal/api"
	"swapcast/wire"
)

func TestNamesCannotDriveATerminal(t *testing.T) {
	const hostile = "x\x1b]0;title\a\x1b[2J\u009b\x9b\u202e\r\nforged"
	skipIfShort(t)
	g := newGroup(t)
	o := g.outsider()
	n := g.add("log_level=debug", fmt.Sprint("metrics=", g.port))
	source := g.add("log_format=json")
	o.awaitSenders(2)
	member := o.impostor(wire.Key{}, 1, hostile)
	twins := hostile + " twin"
	catalog := wholeCatalog(
		wire.Listing{ID: wire.ShareID{1}, Name: twins},
		wire.Listing{ID: wire.ShareID{2}, Name: twins},
	)
	repeatedly(t, func() { o.send(member.seal(catalog)...) })
	f := randomFile(10)
	source.share(hostile, f)
	n.awaitOffers(3)

	watch := n.ctl("status", "--watch")
	all := n.scrape()
	commands := [][]string{
		{"get", hostile},
		{"get", twins},
		{"get", "01000000", "--timeout", "200ms"},
		{"share", hostile},
		{"__complete", "get", ""},
		{"doctor"},
	}
	commands = append(commands, reports...)
	commands = append(commands, []string{"rm", hostile})
	for _, args := range commands {
		all += n.ctl(args...).allOutput()
	}
	if !f.isAt(n.path(hostile)) {
		t.Error("the file did not arrive under its name")
	}
	eventually(t, "the view to show the peer", func() bool {
		return strings.Contains(watch.stdout.String(), `x\x1b`)
	})
	watch.kill()
	all += watch.allOutput()
	for _, each := range []*node{n, source} {
		each.daemon.says("forged")
		all += each.daemon.stderr.String()
	}
	drives := func(r rune) bool { return r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) }
	if !utf8.ValidString(all) || strings.ContainsFunc(all, drives) || strings.Contains(all, "\nforged") {
		t.Errorf("printed %q", all)
	}
}

func TestAnnouncedNameCannotLeaveItsFolder(t *testing.T) {
	g := newGroup(t, keyFile(t, passphrase))
	source := g.add()
	id, err := api.ParseID(source.share("harmless", randomFile(10)))
	must(t, err)
	source.stop()

	o := g.outsider()
	n := g.add("inbox=inbox", "follow=*")
	o.awaitSenders(1)
	key := wire.NewKey(passphrase)
	names := []string{"../escaped", n.path("escaped"), "..", ".", "a\x00b"}
	for i, name := range names {
		member := o.impostor(key, wire.NodeID(1+i), "member")
		catalog := wholeCatalog(wire.Listing{ID: wire.ShareID(id), Name: name, Size: 10, Shared: 1})
		repeatedly(t, func() { o.send(member.seal(catalog)...) })
	}
	eventually(t, "the announcements", func() bool {
		return len(n.status().Peers) == len(names) && len(n.offered()) >= len(names)
	})
	// The wish by ID comes first, or the inbox could fetch the share under its true name.
	byID := n.get(id.String())
	eventually(t, "the wish", func() bool { return len(n.status().Shares) > 0 })
	source.start()
	byID.succeeds()
	byID.says("not a plain file name")
	for _, ref := range []string{"../escaped", n.path("escaped"), ".."} {
		byName := n.get(ref)
		byName.succeeds()
		byName.says("not a plain file name")
	}
	eventually(t, "the inbox", func() bool { return exists(n.path("inbox", "harmless")) })
	entries, err := os.ReadDir(n.dir)
	must(t, err)
	for _, e := range entries {
		if !slices.Contains([]string{"got", "inbox", "state", "peerd.sock", "peerd.sock.lock"}, e.Name()) {
			t.Errorf("%q was written outside", e.Name())
		}
	}
}
