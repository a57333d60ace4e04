package config

import (
	"fmt"
	"strings"
	"testing"
)

func TestSpellingsOfPeers(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "[]",
		"10.0.0.5":                          "[10.0.0.5]",
		"10.0.0.5:07373":                    "[10.0.0.5:7373]",
		"::ffff:10.0.0.5":                   "[10.0.0.5]",
		"Pi.LAN, pi.lan,3dprinter:80":       "[pi.lan 3dprinter:80]",
		`"a b; c"`:                          "[a b c]",
		`["10.0.0.5", "[FE80::1%wlan0]:9"]`: "[10.0.0.5 [fe80::1%wlan0]:9]",
		"[10.0.0.5,fe80:0::1%3]":            "[10.0.0.5 fe80::1%3]",
		"[fe80::1]:9":                       "[[fe80::1]:9]",
		"[fe80::1],[fe80::2]":               "[fe80::1 fe80::2]",
	} {
		var c Config
		if err := c.keys("").Assign("peers=" + text); err != nil || fmt.Sprint(c.Peers) != want {
			t.Errorf("%s gives %v and the error %v, want %s", text, c.Peers, err, want)
		}
	}
}

func TestWrongPeersAreExplained(t *testing.T) {
	var many []string
	for i := range maxPeers + 1 {
		many = append(many, fmt.Sprint("h", i))
	}
	for text, want := range map[string]string{
		"10.0.0.256":            "an address or a host name",
		"10.0.0":                "an address or a host name",
		"7373":                  "an address or a host name",
		":7373":                 "an address or a host name",
		"pi..lan":               "an address or a host name",
		"me@pi":                 "an address or a host name",
		"10.0.0.0/24":           "never scanned",
		"udp://pi":              "URL",
		"pi:":                   "a port from 1",
		"pi:0":                  "a port from 1",
		"pi:65536":              "a port from 1",
		"0.0.0.0":               "of one host",
		"255.255.255.255":       "of one host",
		"ff12::7373":            "of one host",
		strings.Join(many, ","): "more than 64",
	} {
		var c Config
		if err := c.keys("").Assign("peers=" + text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v, want %q in it", text, err, want)
		}
	}
}
