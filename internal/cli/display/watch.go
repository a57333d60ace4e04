package display

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"swapcast/internal/api"
)

const (
	// A terminal is redrawn at each refresh, which also picks up a new size.
	// Anything else gets a page after a few of them.
	refresh         = 500 * time.Millisecond
	refreshesInPipe = 4

	// A pipe, or a terminal that does not tell its size, gets the traditional one.
	defaultWidth  = 80
	defaultHeight = 24

	enterScreen = "\x1b[?1049h"
	leaveScreen = "\x1b[?1049l"
	home        = "\x1b[H"
	clearLine   = "\x1b[2K"
	clearBelow  = "\x1b[J"
	hideCursor  = "\x1b[?25l"
	showCursor  = "\x1b[?25h"
)

// Watch shows how a daemon stands until ctx ends. It fails if there is no daemon
// at first, and waits for one that goes away later.
func Watch(ctx context.Context, w io.Writer, c *api.Client, asJSON bool) error {
	s, err := c.Status(ctx)
	if err != nil {
		return err
	}
	show := func(h *history) error { return printPage(w, h) }
	every := refreshesInPipe
	if asJSON {
		show = func(h *history) error { return printJSONLine(w, h) }
	} else if drawable(w) {
		show = func(h *history) error { return drawPage(w.(*os.File), h) }
		every = 1
		fmt.Fprint(w, enterScreen)
		defer fmt.Fprint(w, leaveScreen)
	}
	ticker := time.NewTicker(refresh)
	defer ticker.Stop()
	var h history
	for n := 0; ctx.Err() == nil; n++ {
		h.gone = errors.Is(err, api.Unavailable)
		if err == nil {
			h.add(s)
		} else if !h.gone {
			return err
		}
		if n%every == 0 {
			if err := show(&h); err != nil {
				return err
			}
		}
		select {
		case <-ticker.C:
			s, err = c.Status(ctx)
		case <-ctx.Done():
		}
	}
	return nil
}

// drawPage overwrites the screen in one write, so that it does not flicker. The
// cursor shows in between, or a suspended command would leave the shell without one.
func drawPage(terminal *os.File, h *history) error {
	width, height, err := term.GetSize(int(terminal.Fd()))
	if err != nil || width == 0 || height == 0 {
		width = defaultWidth
		height = defaultHeight
	}
	lines := h.page(width, height-1).render(width, PaletteFor(terminal))
	text := clearLine + strings.Join(lines, "\r\n"+clearLine) + "\r\n"
	_, err = io.WriteString(terminal, hideCursor+home+text+clearBelow+showCursor)
	return err
}

func printPage(w io.Writer, h *history) error {
	lines := h.page(defaultWidth, math.MaxInt).render(defaultWidth, Palette{})
	_, err := fmt.Fprintf(w, "%s\n\n", strings.Join(lines, "\n"))
	return err
}

func printJSONLine(w io.Writer, h *history) error {
	if h.gone {
		return nil
	}
	var indented, compact bytes.Buffer
	if err := JSON(&indented, h.now); err != nil {
		return err
	}
	if err := json.Compact(&compact, indented.Bytes()); err != nil {
		return err
	}
	_, err := fmt.Fprintln(w, &compact)
	return err
}
