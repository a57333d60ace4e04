package content

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
)

// Each use of a seed has a random sequence of its own.
const (
	streamSequence = iota + 1
	updateSequence
)

const byteValues = 256

// A stream reads real files end to end, in an order that the seed decides.
//
// When they run out it reads them again, with each byte value exchanged for
// another. That keeps their repeats and frequencies, so they compress about as
// well, but leaves no match with what came before for a tool to profit from.
type stream struct {
	files []sourceFile
	rng   *rand.Rand
	// current and offset are the place of the next byte.
	current int
	offset  int64
	// substitutes has the replacement for each byte value. It is nil in the first pass.
	substitutes []int
}

func newStream(files []sourceFile, seed uint64) *stream {
	s := &stream{files: slices.Clone(files), rng: rand.New(rand.NewPCG(seed, streamSequence))}
	s.rng.Shuffle(len(s.files), func(i, j int) { s.files[i], s.files[j] = s.files[j], s.files[i] })
	return s
}

// Read keeps no file open between calls, so a stream needs no closing.
func (s *stream) Read(p []byte) (int, error) {
	file := s.files[s.current]
	p = p[:min(int64(len(p)), file.size-s.offset)]
	if err := readAt(file.path, p, s.offset); err != nil {
		// The cause is not wrapped, or io.EOF from a file that shrank could pass for the stream's end.
		return 0, fmt.Errorf("cannot read %s (%s); name content that you can read and that does not change", file.path, err.Error())
	}
	if s.substitutes != nil {
		for i, value := range p {
			p[i] = byte(s.substitutes[value])
		}
	}
	s.offset += int64(len(p))
	if s.offset == file.size {
		s.nextFile()
	}
	return len(p), nil
}

func (s *stream) nextFile() {
	s.offset = 0
	s.current++
	if s.current == len(s.files) {
		s.current = 0
		s.substitutes = s.rng.Perm(byteValues)
	}
}

func readAt(path string, p []byte, offset int64) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = f.ReadAt(p, offset)
	return err
}
