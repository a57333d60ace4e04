package display

import (
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/mattn/go-runewidth"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// labelWidth leaves room for a bar and its figures in 80 columns.
const labelWidth = 24

// A Console is a command's two outputs: results on one, and notes, errors and,
// on a terminal only, progress bars on the other. It is safe for concurrent use.
type Console struct {
	program     string
	out, errOut io.Writer

	mu       sync.Mutex
	terminal bool
	// progress is nil until there is a bar, so that quick commands pay nothing.
	progress *mpb.Progress
	bars     map[string]*mpb.Bar
}

// NewConsole returns a console whose notes start with the program's name.
func NewConsole(program string, out, errOut io.Writer) *Console {
	terminal := isTerminal(errOut) && os.Getenv("TERM") != "dumb"
	return &Console{program: program, out: out, errOut: errOut, terminal: terminal}
}

// Outputs returns the writers that the console was made with.
func (c *Console) Outputs() (out, errOut io.Writer) { return c.out, c.errOut }

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Note prints one line for the user.
func (c *Console) Note(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	fmt.Fprintf(c.above(c.errOut), "%s: %s\n", c.program, Safe(text))
}

// Failed prints an error as one line.
func (c *Console) Failed(err error) { c.Note(err.Error()) }

// Written ends a share's bar and prints its path as a result.
func (c *Console) Written(name, path string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if bar := c.bars[name]; bar != nil {
		bar.Abort(true)
	}
	fmt.Fprintln(c.above(c.out), Safe(path))
}

// above returns a way to print to w that the bars will not draw over.
func (c *Console) above(w io.Writer) io.Writer {
	if c.progress != nil && isTerminal(w) {
		return c.progress
	}
	return w
}

// HasBars reports whether progress is drawn.
func (c *Console) HasBars() bool { return c.terminal }

// Progress moves the bar of the given name, and makes it if need be.
func (c *Console) Progress(name string, have, size int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.terminal {
		return
	}
	if c.progress == nil {
		c.progress = mpb.New(mpb.WithOutput(c.errOut))
		c.bars = map[string]*mpb.Bar{}
	}
	if c.bars[name] == nil {
		// A bar without a total does not end by itself, before the work does.
		c.bars[name] = c.progress.AddBar(0,
			mpb.PrependDecorators(decor.Name(runewidth.Truncate(Safe(name), labelWidth, "…"), decor.WCSyncSpaceR)),
			mpb.AppendDecorators(decor.Any(newMeter(have).figures, decor.WCSyncSpace)))
	}
	c.bars[name].SetTotal(max(size, 0), false)
	c.bars[name].SetCurrent(have)
}

// ClearBars takes all bars off the screen, and returns when what was printed
// above them is out.
func (c *Console) ClearBars() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.progress == nil {
		return
	}
	for _, bar := range c.bars {
		bar.Abort(true)
	}
	c.progress.Wait()
	c.progress = nil
	c.bars = nil
}
