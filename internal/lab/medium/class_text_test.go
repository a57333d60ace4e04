package medium

import "testing"

func TestClassesAsText(t *testing.T) {
	for text, want := range map[string]string{
		"none":                     "none",
		"multicast":                "multicast",
		"mDNS, broadcast":          "broadcast,mdns",
		"broadcast,multicast,mdns": "broadcast,multicast,mdns",
	} {
		set := Of(Multicast)
		if err := set.UnmarshalText([]byte(text)); err != nil || set.String() != want {
			t.Errorf("%q: got %v (%v), want %s", text, set, err, want)
		}
	}
	for _, text := range []string{"", "unicast", "broadcast,", "none,mdns"} {
		var set Classes
		if err := set.UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q was read as %v", text, set)
		}
	}
}
