package api

// The tests of package api_test reach inside for these.
var (
	NewHandler = newHandler
	NewDecoder = newDecoder
	NewEncoder = newEncoder
	Routes     = routes
)

func (e *encoder) Finish(cause error) error { return e.finish(cause) }
