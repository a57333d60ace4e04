// Package logs makes the daemon's logger.
package logs

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"swapcast/internal/cli/display"
)

// Peers can cause log lines, so each message has a budget.
const (
	budgetPeriod = 10 * time.Second
	budget       = 50
	debugBudget  = 20_000 // A trace has several lines for each round.
)

// maxField is in bytes after escaping, and holds any name of a peer or a share.
const maxField = 1024

// Options say what to log and how.
type Options struct {
	Level   string // It is spelt as zap spells it. Anything else means info.
	JSON    bool
	Untimed bool // The reader, such as the journal, adds the time itself.
}

// New returns a logger that writes a line for each entry to w. Messages must be
// constants. Fields may hold anything that a peer sent.
func New(w io.Writer, o Options) *zap.Logger {
	level, _ := zapcore.ParseLevel(o.Level)
	lines := budget
	if level == zap.DebugLevel {
		lines = debugBudget
	}
	core := zapcore.NewCore(encoder(o), zapcore.Lock(zapcore.AddSync(w)), level)
	return zap.New(zapcore.NewSamplerWithOptions(escaping{core}, budgetPeriod, lines, 0))
}

func encoder(o Options) zapcore.Encoder {
	c := zapcore.EncoderConfig{
		TimeKey:          "time",
		LevelKey:         "level",
		MessageKey:       "message",
		ConsoleSeparator: " ",
		EncodeTime:       zapcore.RFC3339NanoTimeEncoder,
		EncodeLevel:      zapcore.LowercaseLevelEncoder,
		EncodeDuration:   zapcore.StringDurationEncoder,
	}
	if o.JSON {
		return zapcore.NewJSONEncoder(c)
	}
	c.EncodeTime = zapcore.TimeEncoderOfLayout("15:04:05.000")
	c.EncodeLevel = zapcore.CapitalLevelEncoder
	if o.Untimed {
		c.TimeKey = ""
	}
	return zapcore.NewConsoleEncoder(c)
}

// escaping spells out whatever in a field could drive a terminal, and shortens
// what is too long. zap itself escapes only what JSON forbids.
type escaping struct{ zapcore.Core }

func (c escaping) With(fields []zap.Field) zapcore.Core { return escaping{c.Core.With(escape(fields))} }

func (c escaping) Check(e zapcore.Entry, checked *zapcore.CheckedEntry) *zapcore.CheckedEntry {
	if !c.Enabled(e.Level) {
		return checked
	}
	return checked.AddCore(e, c)
}

func (c escaping) Write(e zapcore.Entry, fields []zap.Field) error {
	return c.Core.Write(e, escape(fields))
}

func escape(fields []zap.Field) []zap.Field {
	fields = slices.Clone(fields)
	for i, f := range fields {
		switch f.Type {
		case zapcore.StringType:
			fields[i].String = shorten(display.Safe(f.String))
		case zapcore.ErrorType, zapcore.StringerType, zapcore.ReflectType, zapcore.ArrayMarshalerType:
			fields[i] = zap.String(f.Key, shorten(display.Safe(fmt.Sprint(f.Interface))))
		}
	}
	return fields
}

// shorten cuts out the middle, since an error ends with its cause.
func shorten(s string) string {
	if len(s) <= maxField {
		return s
	}
	const gap = "…"
	const keep = (maxField - len(gap)) / 2
	return strings.ToValidUTF8(s[:keep]+gap+s[len(s)-keep:], "")
}
