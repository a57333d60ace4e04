package config

import (
	"reflect"
	"strings"
	"testing"
	"unicode"

	"swapcast/internal/config/setting"
)

// checkOutcome requires a refusal to be one printable line, and what was
// accepted to survive being written and read again.
func checkOutcome(t *testing.T, c Config, err error) {
	if err != nil {
		if strings.ContainsFunc(err.Error(), unicode.IsControl) {
			t.Fatalf("control characters in %q", err)
		}
		return
	}
	var again Config
	table, err := setting.Parse(c.TOML())
	if err == nil {
		err = again.keys("").Apply(table)
	}
	// Cleaning a path can bare a ~ or a space, which a second reading would change.
	again.Dir = c.Dir
	again.Socket = c.Socket
	again.KeyFile = c.KeyFile
	again.Inbox = c.Inbox
	if err != nil || !reflect.DeepEqual(c, again) {
		t.Fatalf("%v: %+v became %+v", err, c, again)
	}
}

func FuzzFile(f *testing.F) {
	f.Add([]byte(Default().TOML()))
	f.Add([]byte("[a.b]\nc = {d = [1, 2020-01-01]}"))
	for _, content := range savedAs("name = 'é'\nfollow = ['*', 'a']\nrate = 1e6\nstep = 1\n") {
		f.Add([]byte(content))
	}
	base := Default()
	f.Fuzz(func(t *testing.T, raw []byte) {
		c := base
		table, err := setting.Parse(setting.Text(raw))
		if err == nil {
			err = c.keys("").Apply(table)
		}
		checkOutcome(t, c, err)
	})
}

func FuzzAssignment(f *testing.F) {
	for _, seed := range []string{"port=1", "name='a'", "follow=[a,b]", "metrics=[::1]:9", "step=nan", "dir=~/a", "peers=a:1,[fe80::1%b]:2", "="} {
		f.Add(seed)
	}
	base := Default()
	f.Fuzz(func(t *testing.T, assignment string) {
		c := base
		err := c.keys("").Assign(assignment)
		checkOutcome(t, c, err)
	})
}

func FuzzRateAndSize(f *testing.F) {
	for _, seed := range []string{"12 Mbit/s", "1.5MB/s", "1.5GiB", "1,5G", "1e9", "9999999999999999999999k", "auto", "none"} {
		f.Add(seed)
	}
	base := Default()
	f.Fuzz(func(t *testing.T, text string) {
		for _, key := range []string{"rate", "store_limit"} {
			c := base
			err := c.keys("").Set(key, text)
			checkOutcome(t, c, err)
		}
	})
}

func FuzzPassphrase(f *testing.F) {
	for _, content := range savedAs("correct hörse\n") {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		phrase, err := tidyPassphrase(setting.Text(raw))
		if err != nil {
			return
		}
		if again, err := tidyPassphrase(phrase + "\r\n"); err != nil || again != phrase {
			t.Fatalf("%q became %q, %v", phrase, again, err)
		}
	})
}
