package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"swapcast/internal/api"
)

// These are the IDs of the service's user and group, and of a user who is in that group.
const (
	serviceID = 61001
	memberID  = 61002
)

// A service is a daemon that runs as a user of its own, as the system service does.
type service struct {
	*node
	// home is the member's folder, which everyone can enter.
	home string
}

func (g *group) addService(settings ...string) service {
	t := g.t
	if os.Geteuid() != 0 {
		need(t, "root, to act as other users", os.ErrPermission)
	}
	n := g.prepare(settings...)
	n.dir = publicFolder(t)
	n.client = api.NewClient(n.path("peerd.sock"))
	t.Cleanup(n.client.Close)
	must(t, runTool("cp", current.peerd, n.dir))
	must(t, os.Chown(n.dir, serviceID, serviceID))
	s := service{n, n.path("home")}
	must(t, os.Mkdir(s.home, 0o755))
	must(t, os.Chown(s.home, memberID, memberID))

	n.programs.peerd = n.path("peerd")
	n.env = []string{"RUNTIME_DIRECTORY=."}
	n.user = &syscall.Credential{Uid: serviceID, Gid: serviceID}
	n.start()
	return s
}

// member starts a peerctl in the member's home.
func (s service) member(args ...string) *process {
	cmd := command(s.home, "", s.path("peerctl"), append([]string{"--socket", s.path("peerd.sock")}, args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: memberID, Gid: memberID, Groups: []uint32{serviceID}}}
	return spawn(s.t, cmd)
}

// give writes a file that a user owns.
func (s service) give(path string, f file, owner int, mode os.FileMode) {
	f.write(s.t, path)
	must(s.t, os.Chown(path, owner, owner))
	must(s.t, os.Chmod(path, mode))
}

func TestAServiceServesAMembersFilesInPlace(t *testing.T) {
	g := newGroup(t)
	s, peer := g.addService(), g.add()
	own, theirs := randomFile(2*mib), randomFile(2*mib)
	s.give(filepath.Join(s.home, "own"), own, memberID, 0o644)
	s.member("share", "--in-place", "own").succeeds()
	id := peer.share("theirs", theirs)
	get := s.member("get", "--in-place", "theirs")
	get.succeeds()
	wantNoCopyNote(get)
	s.wantNoCopy(4*mib, "home", "own", "theirs")
	info, err := os.Stat(filepath.Join(s.home, "theirs"))
	must(t, err)
	if owner := info.Sys().(*syscall.Stat_t).Uid; owner != memberID {
		t.Errorf("the file belongs to user %d", owner)
	}

	peer.ctl("rm", id).succeeds()
	peer.get("own", "theirs").succeeds()
	peer.received("own", own)
	peer.received("theirs", theirs)
}

func TestAServiceKeepsACopyOfWhatItCannotRead(t *testing.T) {
	g := newGroup(t)
	s, peer := g.addService("in_place=true"), g.add()
	must(t, os.Chmod(s.home, 0o700))
	own := randomFile(mib)
	s.give(filepath.Join(s.home, "own"), own, memberID, 0o644)
	s.member("share", "--in-place", "own").exits(exitFailure, "permission denied", "let everyone read it", "leave out --in-place")
	s.member("share", "own").exits(exitOK, "keeps a copy", "permission denied")
	peer.get("own").succeeds()
	peer.received("own", own)

	id := peer.share("theirs", randomFile(mib))
	s.member("get", "theirs").exits(exitOK, "keeps a copy", "permission denied")
	if share := s.progress(id); !share.Complete || share.Place != "" {
		t.Errorf("the share is %+v", share)
	}
}

func TestAServiceLendsAMemberNoneOfItsRights(t *testing.T) {
	needPrograms(t, "curl")
	g := newGroup(t)
	s := g.addService()
	secret := randomFile(100)
	s.give(s.path("private", "secret"), secret, serviceID, 0o600)
	must(t, os.Chown(s.path("private"), serviceID, serviceID))
	// peerctl names only files that it has read or written, so these requests are made by hand.
	ask := func(path string, args ...string) string {
		args = append(args, "--silent", "--noproxy", "*", "--unix-socket", s.path("peerd.sock"), "--request", "POST", "http://peerd"+path)
		cmd := command(s.home, "", "curl", args...)
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: memberID, Gid: serviceID}}
		return spawn(t, cmd).succeeds()
	}
	placeAtSecret := func(guess file) string {
		s.give(filepath.Join(s.home, "guess"), guess, memberID, 0o644)
		id := strings.Fields(s.member("share", "guess").succeeds())[0]
		return ask("/v1/shares/" + id + "/place?place=" + s.path("private", "secret"))
	}
	right, wrong := placeAtSecret(secret), placeAtSecret(randomFile(99))
	if right != wrong || !strings.Contains(right, string(api.NotInPlace)) {
		t.Errorf("the right guess gets %s and a wrong one %s", right, wrong)
	}

	id := g.add().share("film", randomFile(mib))
	ask("/v1/wishes", "--data", `{"wishes": [{"id": "`+id+`", "place": "`+s.path("private", "film")+`", "User": "61001"}]}`)
	eventually(t, "the film to arrive", func() bool { return s.progress(id).Complete })
	if entries, err := os.ReadDir(s.path("private")); err != nil || len(entries) != 1 {
		t.Errorf("the service's folder has %v, %v", entries, err)
	}
}
