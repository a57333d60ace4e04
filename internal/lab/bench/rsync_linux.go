package bench

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"
)

// rsyncSettings serve the folder have, which only root can read. There is no name
// server on the segment, so the daemon must not wait for one.
const rsyncSettings = `uid = 0
gid = 0
use chroot = no
reverse lookup = no
log file = log
[` + have + `]
path = ` + have + `
`

// rsync has every host fetch at once, each file from the daemon on its first holder.
func rsync(_ context.Context, t *trial) (transfer, error) {
	if err := t.checkUnicast(); err != nil {
		return nil, err
	}
	servers := map[int]*process{}
	for _, file := range t.wanted() {
		holder := t.work.Holders(file)[0]
		if servers[holder] != nil {
			continue
		}
		const settingsFile = "rsyncd.conf"
		if err := os.WriteFile(t.path(holder, settingsFile), []byte(rsyncSettings), 0o600); err != nil {
			return nil, err
		}
		address := t.net.Hosts[holder].Addr.String()
		servers[holder] = t.spawn(holder, nil, "rsync", "--daemon", "--no-detach", "--config", settingsFile, "--address", address)
	}
	time.Sleep(settleTime)
	for _, server := range servers {
		if err := server.failure(); err != nil {
			return nil, err
		}
	}
	return t.fetchOnEach(t.rsyncFetch), nil
}

// rsyncFetch runs rsync once for each holder, because one run talks to one daemon.
func (t *trial) rsyncFetch(host int, lacks []int) *process {
	urls := map[int][]string{}
	for _, file := range lacks {
		holder := t.work.Holders(file)[0]
		urls[holder] = append(urls[holder], fmt.Sprintf("rsync://%v/%s/%s", t.net.Hosts[holder].Addr, have, t.fileName(file)))
	}
	var runs [][]string
	for _, holder := range slices.Sorted(maps.Keys(urls)) {
		runs = append(runs, slices.Concat([]string{"--archive", "--compress", "--sparse"}, urls[holder], []string{got + "/"}))
	}
	return t.spawnInTurn(host, "rsync", runs)
}
