// Package share is the client's side of sharing a file or folder: it names it,
// streams it to the daemon, and tells the user what became of earlier shares
// with the same name or content.
package share

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"swapcast/internal/api"
	"swapcast/internal/client/copies"
	"swapcast/internal/tree"
)

// hintTimeout bounds the wait for a status that serves only for a hint.
const hintTimeout = 3 * time.Second

var errOldDaemon = errors.New("this peerd cannot serve in place, so upgrade it")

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

// A Sharer shares the paths of one command.
type Sharer struct {
	Client *api.Client
	Report Reporter
	// InPlace has the daemon serve from the files themselves, or else fail. With its own
	// setting in_place, it does so where it can.
	InPlace bool

	copies copies.Notice
}

// Path gives the file or folder at path to the daemon, which announces it. An
// empty name stands for the last part of the path.
func (s *Sharer) Path(ctx context.Context, path, name string) (api.Share, error) {
	if name == "" {
		var err error
		name, err = defaultName(path)
		if err != nil {
			return api.Share{}, err
		}
	}
	before := status(ctx, s.Client)
	made, err := s.give(ctx, path, name)
	if err != nil {
		return api.Share{}, err
	}
	for _, old := range before.Shares {
		if old.ID == made.ID && old.Name != made.Name && old.Name != "" {
			s.Report.Note(fmt.Sprintf("%q had the same content, so this node now offers that only as %q", old.Name, name))
		}
	}
	if older, ok := namesake(ctx, s.Client, made); ok {
		s.Report.Note(fmt.Sprintf("this node still offers an older %q, so the name is ambiguous; "+
			"'peerctl rm %s' drops it here, but not on peers that fetched it", name, older.Short()))
	}
	return made, nil
}

// give passes a file or folder to the daemon, and tells the user if that keeps a copy.
func (s *Sharer) give(ctx context.Context, path, name string) (api.Share, error) {
	// A path that cannot be resolved may still be read, as /dev/stdin can. If not, the walk says why.
	resolved, err := tree.Resolve(path)
	if err != nil && s.InPlace {
		return api.Share{}, err
	}
	// A second walk meets the same entries that must be left out.
	told := map[string]bool{}
	skipped := func(err error) {
		if !told[err.Error()] {
			told[err.Error()] = true
			s.Report.Failed(err)
		}
	}
	walk := func(dst tree.Sink) error {
		defer s.Report.ClearBars()
		return tree.Walk(path, s.Report.Metered(name, dst), tree.WalkOptions{Skipped: skipped})
	}
	keeping := api.AsSet
	if s.InPlace {
		keeping = api.InPlace
	}
	made, err := s.Client.ImportFrom(ctx, name, resolved, keeping, walk)
	var why error
	switch {
	case errors.Is(err, api.NotInPlace) && s.InPlace:
		return made, fmt.Errorf("%w, or leave out --in-place", err)
	case errors.Is(err, api.NotInPlace):
		why = err
		made, err = s.Client.ImportFrom(ctx, name, resolved, api.AsCopy, walk)
	case s.InPlace:
		why = errOldDaemon // No other keeps a copy when it is told not to.
	}
	if err == nil && made.Place == "" {
		s.copies.Give(s.Report.Note, status(ctx, s.Client).Keyed, why)
	}
	return made, err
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

// status returns the daemon's status, or the zero one if it does not answer soon.
func status(ctx context.Context, c *api.Client) api.Status {
	ctx, cancel := context.WithTimeout(ctx, hintTimeout)
	defer cancel()
	s, _ := c.Status(ctx)
	return s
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
