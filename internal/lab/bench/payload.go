package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dustin/go-humanize"

	"swapcast/internal/lab/content"
)

// A Payload says what the files of every case are. Each case is repeated for each
// value in each list, and an empty list leaves the case as it is.
type Payload struct {
	// Sizes are those of each file, in MiB.
	Sizes []float64
	// Contents are built-in kinds of content, or paths.
	Contents []string
	Updates  []string
}

func (p Payload) check() error {
	for _, mib := range p.Sizes {
		if outside(&mib, minMiB, maxMiB) {
			return fmt.Errorf("--mib takes sizes from %g to %d, not %g", minMiB, maxMiB, mib)
		}
	}
	if slices.Contains(p.Contents, "") {
		return errors.New("--content is empty: name noise, text, program, or a file or folder")
	}
	for _, name := range p.Updates {
		if _, err := content.ParseUpdate(name); err != nil {
			return err
		}
	}
	return nil
}

// vary returns the cases that the payload makes of one.
func (p Payload) vary(c Case) ([]Case, error) {
	cases := repeat([]Case{c}, p.Updates, func(c *Case, name string) {
		c.Update = content.Update(name)
		if c.Content == "" {
			c.setContent(c.Update.UsualContent())
		}
	})
	cases = repeat(cases, p.Contents, (*Case).setContent)
	cases = repeat(cases, p.Sizes, func(c *Case, mib float64) { c.MiB = mib })
	for i := range cases {
		if err := p.fitOwnContent(&cases[i]); err != nil {
			return nil, err
		}
	}
	return cases, nil
}

// repeat returns each case once with each of the values, if there are any.
func repeat[T any](cases []Case, values []T, set func(*Case, T)) []Case {
	if len(values) == 0 {
		return cases
	}
	var repeated []Case
	for _, c := range cases {
		for _, value := range values {
			variant := c
			set(&variant, value)
			repeated = append(repeated, variant)
		}
	}
	return repeated
}

// fitOwnContent makes a case's files small enough for the user's own content to
// fill them, or refuses if their size was asked for.
func (p Payload) fitOwnContent(c *Case) error {
	if !content.IsPath(c.contentName()) {
		return nil
	}
	source, noSource := content.Open(c.Content)
	work, noWork := c.work(1)
	if err := cmp.Or(noSource, noWork); err != nil {
		return err
	}
	if int64(work.Files)*int64(work.Size) <= source.Size() {
		return nil
	}
	// The size is rounded down to two decimals, so that it reads well in a table.
	const hundredths = 100
	most := math.Floor(hundredths*float64(source.Size())/float64(work.Files)/(1<<20)) / hundredths
	tooLittle := fmt.Sprintf("%s holds %s, which is too little for %s", c.Content, humanize.IBytes(uint64(source.Size())), c.Workload)
	switch {
	case most < minMiB:
		return fmt.Errorf("%s; name content with at least %g MiB for each file", tooLittle, minMiB)
	case len(p.Sizes) > 0:
		return fmt.Errorf("%s at %g MiB a file; lower --mib to %g, or leave it out", tooLittle, c.MiB, most)
	}
	c.MiB = most
	return nil
}

// checkContent finds what the machine lacks for making the files of the cases,
// before any trial runs.
func checkContent(cases []Case) error {
	found := map[string]bool{}
	for _, c := range cases {
		if err := c.Update.Check(); err != nil {
			return err
		}
		if found[c.Content] {
			continue
		}
		if _, err := content.Open(c.contentName()); err != nil {
			return err
		}
		found[c.Content] = true
	}
	return nil
}
