// Package doctor finds out why nothing moves, or why it is slow, and says what
// to change. The daemon gathers the facts, and [Judge] draws the conclusions.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"swapcast/internal/api"
)

// surveyTimeout outlasts a survey, and keeps the whole examination under 20
// seconds.
const surveyTimeout = 18 * time.Second

// A Level says how bad something is.
type Level string

// The levels go from good to bad.
const (
	// OK means that a check passed.
	OK Level = "ok"
	// Warning means that trading works, but slowly or not with everyone.
	Warning Level = "warning"
	// Fault means that something cannot move at all.
	Fault Level = "fault"
)

// A Report is the outcome of an examination.
type Report struct {
	// Result is the worst level among the findings.
	Result   Level     `json:"result"`
	Findings []Finding `json:"findings"`
	// Survey is nil if no daemon answered.
	Survey *api.Survey `json:"survey,omitempty"`
}

// A Finding is a check that passed, or one cause of trouble.
type Finding struct {
	Check string `json:"check"`
	Level Level  `json:"level"`
	// Cause names the trouble for scripts. It is empty if the check passed.
	Cause string `json:"cause,omitempty"`
	Text  string `json:"text"`
	Fixes []Fix  `json:"fixes,omitempty"`
}

// A Fix is one thing to do or to try.
type Fix struct {
	Text     string   `json:"text"`
	Commands []string `json:"commands,omitempty"`
}

func passed(check, format string, args ...any) Finding {
	return Finding{Check: check, Level: OK, Text: fmt.Sprintf(format, args...)}
}

func fix(text string, commands ...string) Fix { return Fix{text, commands} }

// Examine has the daemon make a survey, and judges it. A daemon that does not
// answer is a finding; the only error is that ctx has ended.
func Examine(ctx context.Context, c *api.Client) (Report, error) {
	limited, cancel := context.WithTimeout(ctx, surveyTimeout)
	defer cancel()
	s, err := c.Survey(limited)
	switch {
	case ctx.Err() != nil:
		return Report{}, context.Cause(ctx)
	case err != nil:
		return Report{Result: Fault, Findings: []Finding{unreachable(err)}}, nil
	}
	return Judge(s), nil
}

// Judge says what a survey means, from the host outwards.
func Judge(s api.Survey) Report {
	findings := []Finding{passed("daemon", "%s runs peerd %s.", s.Status.Name, s.Status.Version)}
	findings = append(findings, checkInterfaces(s)...)
	if s.Status.Interface != "" {
		findings = slices.Concat(findings,
			checkFirewall(s), checkNamed(s), checkPeers(s), checkWays(s), checkChannel(s), checkPower(s), checkMTU(s), checkBuffer(s))
	}
	r := Report{Result: OK, Findings: slices.Concat(findings, checkDisk(s), checkPlaces(s)), Survey: &s}
	for _, f := range r.Findings {
		if f.Level != OK && r.Result != Fault {
			r.Result = f.Level
		}
	}
	return r
}

func unreachable(err error) Finding {
	f := Finding{Check: "daemon", Level: Fault, Cause: "no-daemon", Text: fmt.Sprintf("No answer: %v.", err)}
	switch {
	case errors.Is(err, api.Unavailable):
		f.Fixes = []Fix{
			fix("Start the system service:", "sudo systemctl enable --now peerd"),
			fix("Or run a daemon of your own:", "peerd"),
		}
	case errors.Is(err, context.DeadlineExceeded):
		f.Text = fmt.Sprintf("The daemon has not answered in %v.", surveyTimeout)
		f.Fixes = []Fix{fix("Restart it. For the system service:", "sudo systemctl restart peerd")}
	}
	return f
}
