package doctor

import (
	"fmt"
	"slices"

	"swapcast/internal/api"
)

// checkNamed finds the entries of the setting 'peers' that lead to no peer.
func checkNamed(s api.Survey) (findings []Finding) {
	var unexplained []string
	for _, named := range s.Status.Named {
		switch {
		case named.Error != "" && len(named.Addresses) == 0:
			findings = append(findings, unknownHost(named))
		case !named.Silent || isExplained(s, named):
		case named.Own && (s.Heard || len(s.Status.Named) > 1):
			// One list may serve every host.
			findings = append(findings, passed("peers", "%s in the setting 'peers' is this host.", named.Name))
		case named.Reason != "":
			findings = append(findings, silentHosts(s, named.Name+": "+named.Reason))
		default:
			unexplained = append(unexplained, named.Name)
		}
	}
	if len(unexplained) > 0 {
		findings = append(findings, silentHosts(s, hosts(unexplained)))
	}
	return findings
}

// isExplained reports whether another finding says why a named host is no peer.
func isExplained(s api.Survey, named api.NamedPeer) bool {
	explained := slices.Concat(s.OneWay, missed(s))
	for _, stranger := range suspects(s) {
		explained = append(explained, stranger.Address)
	}
	return firewalled(s) || slices.ContainsFunc(named.Addresses, func(a string) bool { return slices.Contains(explained, a) })
}

func unknownHost(named api.NamedPeer) Finding {
	return Finding{
		Check: "peers", Level: Warning, Cause: "unknown-host",
		Text:  fmt.Sprintf("%s in the setting 'peers' cannot be looked up: %s.", named.Name, named.Error),
		Fixes: []Fix{namePeer("Correct the name, or give the host's address, here or in peerd.toml:")},
	}
}

func silentHosts(s api.Survey, which string) Finding {
	return Finding{
		Check: "peers", Level: Warning, Cause: "silent-host",
		Text: fmt.Sprintf("In the setting 'peers', no answer comes from %s.", which),
		Fixes: []Fix{
			namePeer("Correct or remove the entry, here or in peerd.toml:"),
			fix(fmt.Sprintf("If it is right, check that peerd runs there with port %d and the same key:", s.Status.Port), "peerctl doctor"),
		},
	}
}
