package config

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestUsualPlaces(t *testing.T) {
	type env = map[string]string
	windows := env{"AppData": "/roam", "LocalAppData": "/local"}
	for _, c := range []struct {
		os, home string
		service  bool
		env      env
		want     string
	}{
		{"linux", "/h", false, env{"XDG_RUNTIME_DIR": "/r"}, "/h/.config/swapcast/peerd.toml /h/.local/state/swapcast /r/swapcast/peerd.sock"},
		{"linux", "/h", false, env{"XDG_CONFIG_HOME": "/c", "XDG_STATE_HOME": "/s"}, "/c/swapcast/peerd.toml /s/swapcast /s/swapcast/peerd.sock"},
		{"linux", "", false, nil, "  "},
		{"linux", "", true, nil, "/etc/swapcast/peerd.toml /var/lib/swapcast /run/swapcast/peerd.sock"},
		{"linux", "", true, env{"STATE_DIRECTORY": "/s:/t", "RUNTIME_DIRECTORY": "/r"}, "/etc/swapcast/peerd.toml /s /r/peerd.sock"},
		{"darwin", "/h", true, nil, "/etc/swapcast/peerd.toml /Library/Application Support/swapcast /var/run/swapcast/peerd.sock"},
		{"windows", "/h", false, windows, "/roam/swapcast/peerd.toml /local/swapcast /local/swapcast/peerd.sock"},
	} {
		p := host{c.os, c.home, 1000, func(name string) string { return c.env[name] }}.daemon(c.service)
		if got := filepath.ToSlash(p.file + " " + p.dir + " " + p.socket); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestSocketsTriesTheUserFirst(t *testing.T) {
	for runtimeDir, want := range map[string]string{
		"/r": "/r/swapcast/peerd.sock /h/.local/state/swapcast/peerd.sock /run/swapcast/peerd.sock",
		"":   "/h/.local/state/swapcast/peerd.sock /run/user/1000/swapcast/peerd.sock /run/swapcast/peerd.sock",
	} {
		h := host{"linux", "/h", 1000, func(name string) string { return map[string]string{"XDG_RUNTIME_DIR": runtimeDir}[name] }}
		if got := filepath.ToSlash(strings.Join(h.sockets(), " ")); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
