package content

import (
	"io"
	"os"

	"github.com/klauspost/compress/zstd"
)

const (
	// sampleSize is how much of a file is compressed to judge it. It fits zstd's
	// window, so that every repeat within the sample can be found.
	sampleSize = 4 << 20
	// betterCompression is how many times better than zstd a tool is allowed to be.
	betterCompression = 2
)

// leastCompressed returns a size below which no tool is expected to compress a file.
// It looks only at the start, because the rest may be nothing but repeats of that.
func leastCompressed(path string) (int64, error) {
	f, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	sample, err := io.ReadAll(io.LimitReader(f, sampleSize))
	if err != nil {
		return 0, err
	}
	encoder, err := zstd.NewWriter(nil, zstd.WithWindowSize(sampleSize), zstd.WithEncoderConcurrency(1))
	if err != nil {
		return 0, err
	}
	defer encoder.Close()
	return int64(len(encoder.EncodeAll(sample, nil))) / betterCompression, nil
}
