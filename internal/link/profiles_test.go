package link

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"swapcast/internal/config"
)

func TestFirewallProfilesOpenEveryPort(t *testing.T) {
	for file, format := range map[string]string{
		"swapcast.ufw":       "ports=%d:%d/udp",
		"swapcast.firewalld": `<port protocol="udp" port="%d-%d"/>`,
	} {
		want := fmt.Sprintf(format, config.DefaultPort, LastPort(config.DefaultPort))
		if text, err := os.ReadFile("../../deploy/" + file); !strings.Contains(string(text), want) {
			t.Errorf("%s lacks %s (%v)", file, want, err)
		}
	}
}
