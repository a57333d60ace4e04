package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"

	"swapcast/internal/config/setting"
	"swapcast/strategy"
)

// isolate gives the test an empty home folder, and returns it.
func isolate(t *testing.T) string {
	home := t.TempDir()
	for _, name := range []string{"HOME", "USERPROFILE", "AppData", "LocalAppData"} {
		t.Setenv(name, home)
	}
	for _, name := range []string{"XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_RUNTIME_DIR", "STATE_DIRECTORY", "RUNTIME_DIRECTORY"} {
		t.Setenv(name, "")
	}
	return home
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(args ...string) (Config, error) {
	var flags Flags
	set := pflag.NewFlagSet("peerd", pflag.ContinueOnError)
	flags.Register(set)
	if err := set.Parse(args); err != nil {
		return Config{}, err
	}
	return flags.Load()
}

func mustLoad(t *testing.T, args ...string) Config {
	t.Helper()
	c, err := load(args...)
	if err != nil {
		t.Fatalf("%q: %v", args, err)
	}
	return c
}

func TestFileThenFlagsThenSet(t *testing.T) {
	isolate(t)
	if c := mustLoad(t); !reflect.DeepEqual(c, Default()) {
		t.Errorf("with no file: %+v", c)
	}
	write(t, ownPlaces().file, "name = 'file'\nport = 1\ninterface = 'file'\nstrategy = 'paper'")
	c := mustLoad(t, "--set", "port=3", "--port", "2", "--name", "flag")
	if c.Interface != "file" || c.Strategy.Rule != strategy.Paper || c.Name != "flag" || c.Port != 3 {
		t.Errorf("got %+v", c)
	}
}

func TestPathsStartWhereTheyWereWritten(t *testing.T) {
	home := isolate(t)
	file := write(t, filepath.Join(home, "etc", "p.toml"), "key_file = 'key'\ninbox = '~/in/'")
	c := mustLoad(t, "--config", file, "--dir", "./state/")
	if c.KeyFile != filepath.Join(home, "etc", "key") || c.Inbox != filepath.Join(home, "in") || c.Dir != "state" {
		t.Errorf("got %+v", c)
	}
}

func TestSpellingsHaveOneCanonicalForm(t *testing.T) {
	for want, spellings := range map[string][]string{
		`rate = "12Mbit"`: {
			"rate=12Mbit", "rate=12 Mbit/s", "rate=12mbps", "rate=12MBPS", "rate=12MBIT", "rate = '12Mb/s'", "rate=12M",
			"rate=12000000", "rate=12000 kbits/sec", "rate=1.5MB/s", "rate=1.5 MBps", "rate=1500 kbytes/s", "rate=.012Gbit",
		},
		`rate = "5500kbit"`:       {"rate=5.5Mbit", "rate=5.5\u00a0Mbit"},
		`rate = "auto"`:           {"rate=Auto"},
		`store_limit = "2GB"`:     {"store_limit=2GB", "store_limit=2 gb", "store_limit=2G", "store_limit=2000000000"},
		`store_limit = "1536MiB"`: {"store_limit=1.5GiB"},
		`store_limit = "none"`:    {"store_limit=None", "store_limit="},
		`wait_cost = 3.0`:         {"wait_cost=3", "wait_cost=3.0", `wait_cost="3"`, "wait_cost=3e0"},
		`gamma = 0.0`:             {"gamma=-0"},
		`port = 80`:               {"port=80.0", "port=080"},
		`barter = true`:           {"barter=True", "barter=yes", "barter=1"},
		`coding = "return"`:       {"coding=Return", "coding=ｒｅｔｕｒｎ", `coding="return"`},
		`name = "007"`:            {"name=007"},
		`name = "é"`:              {"name=e\u0301"},
		`name = "a=b"`:            {"name=a=b"},
		`interface = ""`:          {"interface=auto"},
		`metrics = "127.0.0.1:9"`: {"metrics=9", "metrics=127.0.0.1:09"},
		`follow = ["*.a", "b"]`:   {`follow=["*.a","b"]`, "follow=[*.a,b]", "follow=*.a, b"},
		`follow = ["[ab]*"]`:      {"follow=[ab]*"},
	} {
		for _, spelling := range spellings {
			c := Default()
			if err := c.keys("").Assign(spelling); err != nil {
				t.Errorf("%s: %v", spelling, err)
			} else if !strings.Contains("\n"+c.TOML(), "\n"+want+"\n") {
				t.Errorf("%s: want %s in\n%s", spelling, want, c.TOML())
			}
		}
	}
}

// savedAs returns text as various editors would have saved it.
func savedAs(text string) map[string]string {
	dos := strings.ReplaceAll(text, "\n", "\r\n")
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		out, _ := unicode.UTF16(order, mark).NewEncoder().String(dos)
		return out
	}
	return map[string]string{
		"BOM": "\ufeff" + text, "CRLF": dos, "CR": strings.ReplaceAll(text, "\n", "\r"),
		"no final newline": strings.TrimSpace(text), "blank lines": "\n" + text + " \n\n",
		"UTF-16LE":         utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":         utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, no BOM": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	file := filepath.Join(isolate(t), "p.toml")
	for how, content := range savedAs("name = \"café\"\n# naïve\nwait_cost = 3\n") {
		if c := mustLoad(t, "--config", write(t, file, content)); c.Name != "café" || c.Strategy.WaitCost != 3 {
			t.Errorf("%s: got %+v", how, c)
		}
	}
	if c := mustLoad(t, "--config", write(t, file, "\u00a0name\u00a0=\u00a0'a\u00a0b'\ndir = '/a\u00a0b'")); c.Name != "a b" || filepath.Base(c.Dir) != "a\u00a0b" {
		t.Errorf("no-break spaces: got %+v", c)
	}
	if c := mustLoad(t, "--config", write(t, file, "# Latin-1: caf\xe9\nport = 9")); c.Port != 9 {
		t.Errorf("a comment in another code page: got %+v", c)
	}
}

func TestRefusalsNameTheKeyAndTheFix(t *testing.T) {
	file := filepath.Join(isolate(t), "p.toml")
	for content, want := range map[string]string{
		"wait_cots = 1":                  `unknown key "wait_cots"; did you mean "wait_cost"?`,
		"Key-File = 'k'":                 `did you mean "key_file"?`,
		"limit = 1":                      `did you mean "store_limit"?`,
		"zzzzzzzz = 1":                   "the keys are name, dir,",
		"[peerd]\nport = 1":              `unknown section "peerd"`,
		"wait_cost = nan":                "wait_cost: got nan, want a positive number",
		"wait_cost = inf":                "wait_cost: got +inf",
		"send_cost = 0":                  "send_cost: got 0",
		"port = 65536":                   "port: got 65536, want a whole number from 1 to 65535",
		"update_rounds = 2.5":            "update_rounds: got 2.5",
		"strategy = 'stedy'":             `did you mean "steady"?`,
		"barter = 'maybe'":               "barter: got",
		"rate = 12":                      "rate: got 12",
		"rate = '1,5Mbit'":               "rate: got",
		"store_limit = '1,5GB'":          "store_limit: got",
		"metrics = 'localhost'":          "metrics: got",
		"name = ''":                      "name: got",
		"name = 'caf\xe9'":               "name: the text is not Unicode",
		`name = "\u001b[2J"`:             `name: got "\x1b[2J"`,
		`dir = "C:\temp"`:                "single quotes",
		`dir = "C:\Users"`:               "single quotes",
		"\nrate = 12Mbit":                `need quotes, as in "12Mbit"`,
		"name = “pi”":                    "straight quotes",
		"step = 0,5":                     "decimal point",
		"port = 1\nport = 2":             "line 2",
		"follow = '[a'":                  "follow: got",
		"follow = '*'\ninbox = 'in'":     "follow needs key_file",
		"follow = '*'\nkey_file = 'key'": "follow needs inbox",

		strings.Repeat("#", setting.MaxFile+1): "larger than 1 MiB",
		strings.Repeat("a.", 20_000) + "a = 1": "nested too deeply",
		strings.Repeat("a = {", 20_000):        "nested too deeply",
	} {
		_, err := load("--config", write(t, file, content))
		if err == nil || !strings.Contains(err.Error(), want) || strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Errorf("%.40q: got %v, want one line with %s", content, err, want)
		}
	}
	for want, args := range map[string][]string{
		"absent.toml: ": {"--config", "absent.toml"},
		"--port: got":   {"--port", "http"},
		"KEY=VALUE":     {"--set", "barter"},
		"--dir":         {"--dir", ""},
	} {
		if _, err := load(args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", args, err, want)
		}
	}
}

func TestFollows(t *testing.T) {
	c := Config{Follow: []string{"*.iso", "café-?"}}
	for name, want := range map[string]bool{"a.iso": true, "cafe\u0301-1": true, "a.iso.exe": false, "": false} {
		if c.Follows(name) != want {
			t.Errorf("Follows(%q) = %v", name, !want)
		}
	}
}
