package doctor

import (
	"fmt"

	"swapcast/internal/api"
)

// openInwards returns the fixes that admit the group's ports on an operating
// system. The place, such as " there", is put into their text.
func openInwards(s api.Survey, system, place string) []Fix {
	first := s.Status.Port
	last := s.Firewall.LastPort
	switch system {
	case "windows":
		return []Fix{fix("With Windows Firewall"+place+", as an administrator:",
			fmt.Sprintf("netsh advfirewall firewall add rule name=Swapcast dir=in action=allow "+
				"protocol=UDP localport=%d-%d", first, last))}
	case "darwin":
		const tool = "sudo /usr/libexec/ApplicationFirewall/socketfilterfw"
		return []Fix{fix("With the firewall of macOS"+place+":",
			tool+` --add "$(which peerd)"`, tool+` --unblockapp "$(which peerd)"`)}
	}
	return []Fix{
		fix("With ufw"+place+":", fmt.Sprintf("sudo ufw allow %d:%d/udp", first, last)),
		fix("With firewalld"+place+":",
			fmt.Sprintf("sudo firewall-cmd --permanent --add-port=%d-%d/udp", first, last), "sudo firewall-cmd --reload"),
		fix("With nftables"+place+", and then in /etc/nftables.conf:", nftAccept("input", s)),
	}
}

func openOutwards(s api.Survey) []Fix {
	return []Fix{
		fix("With ufw:", fmt.Sprintf("sudo ufw allow out %d:%d/udp", s.Status.Port, s.Firewall.LastPort)),
		fix("With nftables, and then in /etc/nftables.conf:", nftAccept("output", s)),
		fix(`With a VPN's kill switch, turn on its "local network sharing".`),
	}
}

const mdnsPort = 5353

func openMDNS() []Fix {
	const nft = "sudo nft insert rule inet filter %s udp dport %d accept"
	return []Fix{
		fix("With ufw:", fmt.Sprintf("sudo ufw allow %d/udp", mdnsPort), fmt.Sprintf("sudo ufw allow out %d/udp", mdnsPort)),
		fix("With firewalld:", "sudo firewall-cmd --permanent --add-service=mdns", "sudo firewall-cmd --reload"),
		fix("With nftables, and then in /etc/nftables.conf:", fmt.Sprintf(nft, "input", mdnsPort), fmt.Sprintf(nft, "output", mdnsPort)),
	}
}

// nftAccept uses the names of Debian's table and chains.
func nftAccept(chain string, s api.Survey) string {
	return fmt.Sprintf("sudo nft insert rule inet filter %s udp dport %d-%d accept", chain, s.Status.Port, s.Firewall.LastPort)
}

func onOpenWrt(setting string) Fix {
	return fix("On OpenWrt:", "uci set '"+setting+"'", "uci commit wireless && wifi reload")
}

func lessLoss() []Fix {
	return []Fix{
		fix("Move the hosts closer to the access point, or change to 5 GHz or a quieter channel."),
		fix(`If the router's "multicast rate" or "basic rate" was raised, lower it a step. In hostapd.conf:`,
			"supported_rates=120 180 240 360 480 540", "basic_rates=120"),
	}
}
