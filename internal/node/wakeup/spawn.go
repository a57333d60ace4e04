package wakeup

import (
	"context"
	"sync"
)

// Spawn gives each task a goroutine. Calling stop ends their context, and waits until
// they have returned.
func Spawn(ctx context.Context, tasks ...func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for _, task := range tasks {
		running.Go(func() { task(ctx) })
	}
	return func() {
		cancel()
		running.Wait()
	}
}
