package doctor

import (
	"fmt"
	"regexp"

	"swapcast/internal/api"
)

// checkPlaces has a finding for each share that has lost a file from which it was served.
func checkPlaces(s api.Survey) (findings []Finding) {
	for _, share := range s.Status.Shares {
		if share.PlaceError == "" {
			continue
		}
		findings = append(findings, Finding{
			Check: "files", Level: Warning, Cause: "file-changed",
			Text: fmt.Sprintf("This node no longer serves all of %q: %s.", share.Name, share.PlaceError),
			Fixes: []Fix{
				fix("Put the file back as it was, or offer what is there now:", "peerctl share --in-place "+typeable(share.Place)),
				fix("Or drop the share, which deletes none of your files:", "peerctl rm "+share.ID.Short()),
			},
		})
	}
	return findings
}

// plainPath matches the paths that mean nothing to a shell.
var plainPath = regexp.MustCompile(`^[\w/.-]+$`)

// typeable returns a path as it can be typed, or a placeholder. A peer may have chosen its last part.
func typeable(path api.Name) string {
	if plainPath.MatchString(string(path)) {
		return string(path)
	}
	return "PATH"
}
