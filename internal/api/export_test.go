package api

// What the tests of package control_test reach inside for.
var (
	NewHandler = newHandler
	NewDecoder = newDecoder
	NewEncoder = newEncoder
	Routes     = routes
)

func (e *encoder) Finish(cause error) error { return e.finish(cause) }
