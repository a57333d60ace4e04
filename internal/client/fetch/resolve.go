package fetch

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"github.com/dustin/go-humanize"

	"swapcast/internal/api"
)

const (
	// minPrefix keeps a short name such as "a", which nobody has announced yet,
	// from being taken for the start of some other share's ID.
	minPrefix = 4
	// maxCandidates keeps the report of an ambiguity to one readable line.
	maxCandidates = 8
	// A name is taken for a typo of another if at most maxTypos characters differ,
	// and at most one in every charsPerTypo. More would match unrelated short names.
	maxTypos     = 2
	charsPerTypo = 3
)

// asName drops the slash with which a shell completes a folder's name.
func asName(ref string) api.Name { return api.Name(strings.TrimRight(ref, "/")) }

// resolve finds the offer that ref means, as an ID, the start of one or a name.
// It returns nil if there is none yet.
func resolve(ref string, offers []api.Offer) (*api.Offer, error) {
	name := asName(ref)
	prefix := strings.ToLower(ref)
	// Anyone can name a share after another's ID, so a whole ID is never a name.
	_, err := api.ParseID(ref)
	wholeID := err == nil

	var found []api.Offer
	seen := map[api.ID]int{}
	for _, o := range offers {
		named := !wholeID && o.Name == name
		if !named && (len(prefix) < minPrefix || !strings.HasPrefix(o.ID.String(), prefix)) {
			continue
		}
		if i, again := seen[o.ID]; !again {
			seen[o.ID] = len(found)
			found = append(found, o)
		} else if named {
			found[i] = o
		}
	}
	switch len(found) {
	case 0:
		return nil, nil
	case 1:
		return &found[0], nil
	}
	return nil, ambiguous(ref, found)
}

// waitingFor words the news that nothing fits ref yet.
func waitingFor(ref string, offers []api.Offer) string {
	if slices.ContainsFunc(offers, func(o api.Offer) bool { return o.Ended && o.Name == asName(ref) }) {
		return fmt.Sprintf("waiting for %q to start again, as that stream has just ended", ref)
	}
	return fmt.Sprintf("waiting for %q, which nobody has announced yet%s", ref, guess(ref, offers))
}

// guess returns a question to add to the news that nothing fits ref, or "" if
// there is no likely mistake.
func guess(ref string, offers []api.Offer) string {
	if _, err := api.ParseID(ref); err == nil {
		// A name that resembles an ID is an impostor's, so none is suggested.
		return ""
	}
	name := strings.ToLower(string(asName(ref)))
	if strings.Contains(name, "/") {
		return " (a name has no '/'; for a destination, use --output)"
	}
	question := ""
	allowed := min(utf8.RuneCountInString(name)/charsPerTypo, maxTypos)
	least := allowed + 1
	for _, o := range offers {
		if distance := levenshtein.ComputeDistance(name, strings.ToLower(string(o.Name))); distance < least {
			question = fmt.Sprintf(" (did you mean %q?)", o.Name)
			least = distance
		}
	}
	return question
}

func ambiguous(ref string, found []api.Offer) error {
	slices.SortStableFunc(found, api.NewestFirst)
	var list []string
	for _, o := range found[:min(len(found), maxCandidates)] {
		from := ""
		if !o.Shared.IsZero() {
			from = ", shared " + humanize.Time(o.Shared)
		}
		if len(o.Holders) > 0 {
			from += ", from " + o.Holders[0]
		}
		list = append(list, fmt.Sprintf("%s (%q, %s%s)", o.ID.Short(), o.Name, humanize.IBytes(uint64(o.Size)), from))
	}
	if more := len(found) - len(list); more > 0 {
		list = append(list, fmt.Sprintf("and %d more in 'peerctl ls'", more))
	}
	return fmt.Errorf("%q is ambiguous; use one of these IDs, newest first: %s", ref, strings.Join(list, ", "))
}

// FindOwn returns the share that ref means among those that the daemon holds or
// wishes for, under any name that it is known by.
func FindOwn(ctx context.Context, c *api.Client, ref string) (api.Offer, error) {
	status, err := c.Status(ctx)
	if err != nil {
		return api.Offer{}, err
	}
	catalog, err := c.Offers(ctx, "")
	if err != nil {
		return api.Offer{}, err
	}
	var own []api.Offer
	isOwn := map[api.ID]bool{}
	for _, s := range status.Shares {
		own = append(own, api.Offer{ID: s.ID, Name: s.Name, Size: s.Size})
		isOwn[s.ID] = true
	}
	aliases := slices.DeleteFunc(catalog.Offers, func(o api.Offer) bool { return !isOwn[o.ID] })
	found, err := resolve(ref, append(own, aliases...))
	if err != nil {
		return api.Offer{}, err
	}
	if found == nil {
		return api.Offer{}, fmt.Errorf("this node neither holds nor wishes for %q; 'peerctl status' lists what it does", ref)
	}
	return *found, nil
}
