package config

import "io/fs"

// exposure finds nothing: Windows has access lists, which a mode does not reflect.
func exposure(string, fs.FileInfo) string { return "" }
