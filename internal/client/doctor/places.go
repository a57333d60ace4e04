package doctor

import (
	"fmt"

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
				fix("Put the file back as it was, or offer what is there now:", "peerctl share --in-place PATH"),
				fix("Or drop the share, which deletes none of your files:", "peerctl rm "+share.ID.Short()),
			},
		})
	}
	return findings
}
