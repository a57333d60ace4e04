// Package logs makes the daemon's logger.
package logs

import (
	"io"
	"slices"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"swapcast/internal/display"
)

// Peers can cause log lines, so each message has a budget.
const (
	budgetPeriod = 10 * time.Second
	budget       = 50
	debugBudget  = 20_000 // a trace has several lines for each round
)

// Options say what to log and how.
type Options struct {
	Level   string // as zap spells it; info if it does not
	JSON    bool
	Untimed bool // the reader, such as the journal, adds the time itself
}

// New returns a logger that writes a line for each entry to w. Messages must be
// constants. Strings and errors in fields may hold anything that a peer sent.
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
		TimeKey: "time", LevelKey: "level", MessageKey: "message", ConsoleSeparator: " ",
		EncodeTime: zapcore.RFC3339NanoTimeEncoder, EncodeLevel: zapcore.LowercaseLevelEncoder,
		EncodeDuration: zapcore.StringDurationEncoder,
	}
	if o.JSON {
		return zapcore.NewJSONEncoder(c)
	}
	c.EncodeTime, c.EncodeLevel = zapcore.TimeEncoderOfLayout("15:04:05.000"), zapcore.CapitalLevelEncoder
	if o.Untimed {
		c.TimeKey = ""
	}
	return zapcore.NewConsoleEncoder(c)
}

// escaping spells out whatever in a field could drive a terminal. zap itself
// escapes only what JSON forbids.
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
		if err, ok := f.Interface.(error); ok {
			fields[i] = zap.String(f.Key, display.Safe(err.Error()))
		} else if f.Type == zapcore.StringType {
			fields[i].String = display.Safe(f.String)
		}
	}
	return fields
}
