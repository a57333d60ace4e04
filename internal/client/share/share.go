// Package share is the client's side of sharing a file or folder: it names it,
// streams it to the daemon, and tells the user what became of earlier shares
// with the same name or content.
package share

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"swapcast/internal/api"
	"swapcast/internal/tree"
)

// hintTimeout bounds the wait for a status that serves only for a hint.
const hintTimeout = 3 * time.Second

// A Reporter hears how sharing goes. All the text may contain a peer's.
type Reporter interface {
	// Note tells the user something that is no failure.
	Note(text string)
	// Failed says why an entry of a folder is left out.
	Failed(err error)
	// Metered returns a sink that shows the progress of what passes through it to dst.
	Metered(name string, dst tree.Sink) tree.Sink
	// ClearBars ends the display of progress.
	ClearBars()
}

// Path copies the file or folder at path into the daemon's store, which
// announces it. An empty name stands for the last part of the path.
func Path(ctx context.Context, c *api.Client, path, name string, report Reporter) (api.Share, error) {
	if name == "" {
		var err error
		name, err = defaultName(path)
		if err != nil {
			return api.Share{}, err
		}
	}
	before := ownShares(ctx, c)
	made, err := c.Import(ctx, name, func(dst tree.Sink) error {
		return tree.Walk(path, report.Metered(name, dst), tree.WalkOptions{Skipped: report.Failed})
	})
	report.ClearBars()
	if err != nil {
		return api.Share{}, err
	}
	for _, old := range before {
		if old.ID == made.ID && old.Name != made.Name && old.Name != "" {
			report.Note(fmt.Sprintf("%q had the same content, so this node now offers that only as %q", old.Name, name))
		}
	}
	if older, ok := namesake(ctx, c, made); ok {
		report.Note(fmt.Sprintf("this node still offers an older %q, so the name is ambiguous; "+
			"'peerctl rm %s' drops it here, but not on peers that fetched it", name, older.Short()))
	}
	return made, nil
}

// defaultName returns the last part of the absolute path, so that "." has a name too.
func defaultName(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", fmt.Errorf("cannot name %q: %w; use --name", path, err)
	}
	name := filepath.Base(absolute)
	if err := tree.CheckName(name); err != nil {
		return "", fmt.Errorf("%w; choose another with --name", err)
	}
	return name, nil
}

// ownShares returns the daemon's shares, or none if it does not answer soon.
func ownShares(ctx context.Context, c *api.Client) []api.Share {
	ctx, cancel := context.WithTimeout(ctx, hintTimeout)
	defer cancel()
	status, _ := c.Status(ctx)
	return status.Shares
}

// namesake finds another share that the daemon holds under the name of s. It
// finds none if the daemon does not answer, since s is shared all the same.
func namesake(ctx context.Context, c *api.Client, s api.Share) (id api.ID, ok bool) {
	catalog, _ := c.Offers(ctx, "")
	for _, o := range catalog.Offers {
		if o.Complete && o.Name == s.Name && o.ID != s.ID {
			return o.ID, true
		}
	}
	return api.ID{}, false
}
