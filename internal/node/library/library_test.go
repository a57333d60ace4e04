package library

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"swapcast/coding"
	"swapcast/store"
	"swapcast/wire"
)

func TestTimesSurviveTheirEncoding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		times := rapid.SliceOf(rapid.Map(rapid.Int64(), instant)).Draw(t, "times")
		times = append(times, time.Time{}, time.Unix(0, 0))
		w := newTimesWriter()
		for _, when := range times {
			w.add(when)
		}
		r := newTimesReader(w.blob)
		for _, want := range append(times, time.Time{}) {
			if got := r.next(); !got.Equal(want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

func TestFarTimesDoNotWrapAround(t *testing.T) {
	for year, want := range map[int]int{1601: 1677, 1966: 1966, 2286: 2262} {
		if got := instant(nanoseconds(time.Date(year, 6, 1, 0, 0, 0, 0, time.UTC))).Year(); got != want {
			t.Errorf("the year %d became %d", year, got)
		}
	}
}

func FuzzTimes(f *testing.F) {
	f.Add([]byte(timesHeader + "\x02\x81\x01"))
	f.Add([]byte(timesHeader + "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff"))
	f.Add([]byte("something else"))
	f.Fuzz(func(t *testing.T, blob []byte) {
		r := newTimesReader(blob)
		for range blob {
			r.next()
		}
		if !r.next().IsZero() {
			t.Error("more times than bytes")
		}
	})
}

func TestSymbolIsCoveredIfEveryByteOfItIs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		length := rapid.IntRange(1, 6*coding.SymbolSize).Draw(t, "length")
		cuts := rapid.SliceOfDistinct(rapid.IntRange(0, length), rapid.ID).Draw(t, "cuts")
		slices.Sort(cuts)
		var ranges []store.Range
		held := make([]bool, length)
		for ; len(cuts) >= 2; cuts = cuts[2:] {
			ranges = append(ranges, store.Range{Start: cuts[0], End: cuts[1]})
			copy(held[cuts[0]:], slices.Repeat([]bool{true}, cuts[1]-cuts[0]))
		}
		var want []int
		for i, symbol := range slices.Collect(slices.Chunk(held, coding.SymbolSize)) {
			if !slices.Contains(symbol, false) {
				want = append(want, i)
			}
		}
		if got := slices.Collect(covered(ranges, length)); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestWhoseLabelCounts(t *testing.T) {
	announced := wire.Listing{Name: "new"}
	user := Wish{Listing: announced}
	inbox := Wish{Listing: announced, Unattended: true}
	fetched := func(name, note string) store.Label { return store.Label{Name: name, Note: note, Fetched: true} }
	for _, c := range []struct {
		why       string
		wish      Wish
		old, want store.Label
	}{
		{"a user's own share keeps its name", user, store.Label{Name: "old"}, store.Label{Name: "old"}},
		{"a later wish replaces an earlier one", user, fetched("old", ""), fetched("new", "")},
		{"a bare ID forgets nothing", Wish{Unannounced: true}, fetched("old", ""), fetched("old", "")},
		{"a user takes a share over from the inbox", user, fetched("old", noteUnattended), fetched("new", "")},
		{"the inbox takes none from a user", inbox, fetched("old", ""), fetched("old", "")},
		{"nor one that a user is waiting for", inbox, fetched("", noteUnannounced), fetched("new", "")},
		{"the inbox renames its own", inbox, fetched("old", noteUnattended), fetched("new", noteUnattended)},
	} {
		if got := c.wish.relabel(c.old); got != c.want {
			t.Errorf("%s: got %+v", c.why, got)
		}
	}
}
