package config

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"swapcast/internal/config/setting"
)

// defaults returns the keys in order, and each one's default as TOML.
func defaults() (names []string, values map[string]string) {
	values = map[string]string{}
	for line := range strings.Lines(Default().TOML()) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), " = ")
		names = append(names, name)
		values[name] = value
	}
	return names, values
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := setting.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestReferenceHasEveryKeyAndDefault(t *testing.T) {
	names, values := defaults()
	var listed []string
	rows := regexp.MustCompile("(?m)^\\| `(\\w+)` \\| (.*?) \\|")
	for _, row := range rows.FindAllStringSubmatch(read(t, "../../docs/settings.md"), -1) {
		name := row[1]
		stated := row[2]
		listed = append(listed, name)
		if byHost := name == "name" || name == "dir" || name == "socket"; !byHost && stated != "`"+values[name]+"`" {
			t.Errorf("%s: the page says %s, and the default is %s", name, stated, values[name])
		}
	}
	if !slices.Equal(listed, names) {
		t.Errorf("the page lists\n%v\nand the keys are\n%v", listed, names)
	}
}

func TestSampleHasEveryKeyAndDefault(t *testing.T) {
	isolate(t)
	const path = "../../deploy/peerd.toml"
	if got := mustLoad(t, "--config", path).TOML(); got != Default().TOML() {
		t.Errorf("the sample changes a default:\n%s", got)
	}
	_, values := defaults()
	c := Default()
	lines := regexp.MustCompile(`(?m)^#((\w+) = (.*))$`)
	for paragraph := range strings.SplitSeq(read(t, path), "\n\n") {
		for _, line := range lines.FindAllStringSubmatch(paragraph, -1) {
			name := line[2]
			stated := line[3]
			if err := c.keys("").Assign(line[1]); err != nil {
				t.Error(err)
			}
			if !strings.Contains(paragraph, "For example:") && stated != values[name] {
				t.Errorf("%s: the sample says %s, and the default is %s", name, stated, values[name])
			}
			delete(values, name)
		}
	}
	if err := c.check(); err != nil || len(values) > 0 {
		t.Errorf("with every line in force: %v; keys left out: %v", err, values)
	}
}
