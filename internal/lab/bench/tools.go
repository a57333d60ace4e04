package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"swapcast/internal/lab/content"
)

// Swapcast is the name of the tool under test.
const Swapcast = "swapcast"

const rsyncTool = "rsync"

type tool struct {
	name     string
	programs []string
	// packages names the Debian packages that hold the programs.
	packages string
}

var tools = []tool{
	{name: Swapcast},
	{"udpcast", []string{"udp-sender", "udp-receiver"}, "udpcast"},
	{"udpcast-tuned", []string{"udp-sender", "udp-receiver"}, "udpcast"},
	{"uftp", []string{"uftp", "uftpd"}, "uftp"},
	{"uftp-tuned", []string{"uftp", "uftpd"}, "uftp"},
	{"http", []string{"busybox", "curl"}, "busybox curl"},
	{rsyncTool, []string{"rsync"}, "rsync"},
}

// toolsFor returns those of the named tools that run a case. An update is left to
// the two that can use an old version.
func toolsFor(c Case, names []string) []string {
	if c.Update == content.NoUpdate {
		return names
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name != Swapcast && name != rsyncTool })
}

// Tools returns the names of all the tools.
func Tools() (names []string) {
	for _, t := range tools {
		names = append(names, t.name)
	}
	return names
}

func (t tool) missing() error {
	for _, program := range t.programs {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s needs %s; on Debian, run 'apt-get install %s'", t.name, program, t.packages)
		}
	}
	return nil
}

// installed checks the named tools. If none is named, it returns those of the
// usual ones that can run.
func installed(named, usual []string, note func(string)) (names []string, err error) {
	wanted := named
	if len(named) == 0 {
		wanted = usual
	}
	for _, t := range tools {
		if !slices.Contains(wanted, t.name) {
			continue
		}
		err := t.missing()
		switch {
		case err == nil:
			names = append(names, t.name)
		case len(named) > 0:
			return nil, err
		default:
			note("left out: " + err.Error())
		}
	}
	return names, nil
}

// findSwapcast returns a folder with peerd and peerctl. Within the source tree it
// builds them into scratch, so that what is measured is never out of date.
func findSwapcast(ctx context.Context, given, scratch string, note func(string)) (string, error) {
	if given != "" {
		if !hasSwapcast(given) {
			return "", fmt.Errorf("--bin %s does not hold both peerd and peerctl", given)
		}
		return filepath.Abs(given)
	}
	if module, _ := exec.CommandContext(ctx, "go", "list", "-m").Output(); string(module) == "swapcast\n" {
		note("building peerd and peerctl")
		build := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", scratch, "swapcast/cmd/peerd", "swapcast/cmd/peerctl")
		if out, err := build.CombinedOutput(); err != nil {
			return "", fmt.Errorf("cannot build peerd and peerctl (%w): %s", err, lastLine(out))
		}
		return scratch, nil
	}
	self, _ := os.Executable()
	onPath, _ := exec.LookPath("peerd")
	for _, program := range []string{self, onPath} {
		if dir := filepath.Dir(program); filepath.IsAbs(dir) && hasSwapcast(dir) {
			note("using peerd and peerctl from " + dir)
			return dir, nil
		}
	}
	return "", errors.New("cannot find peerd and peerctl; " +
		"run this in the source tree with go on the PATH, or name their folder with --bin")
}

func hasSwapcast(dir string) bool {
	_, noDaemon := os.Stat(filepath.Join(dir, "peerd"))
	_, noClient := os.Stat(filepath.Join(dir, "peerctl"))
	return noDaemon == nil && noClient == nil
}

func lastLine(text []byte) string {
	trimmed := strings.TrimSpace(string(text))
	return trimmed[strings.LastIndexAny(trimmed, "\r\n")+1:]
}
