package terminal

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// Progress shows on a terminal what is being waited for, and for how long, until done is called.
func (c *Console) Progress(activity string) (done func()) {
	if !c.Err.ansi {
		return func() {}
	}
	show := func(text string) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.clearProgress()
		fmt.Fprint(c.Err.writer, text)
		c.showingProgress = text != ""
	}
	activity = c.inert(activity) + "..."
	show(activity)
	ctx, stop := context.WithCancel(context.Background())
	var ticking sync.WaitGroup
	ticking.Go(func() {
		for began := time.Now(); ; {
			select {
			case <-time.After(time.Second):
				show(activity + " " + time.Since(began).Round(time.Second).String())
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		stop()
		ticking.Wait()
		show("")
	}
}

func (c *Console) clearProgress() {
	if c.showingProgress {
		fmt.Fprint(c.Err.writer, "\r\x1b[K")
		c.showingProgress = false
	}
}

// Prompt prints a question on standard error, and leaves the line open for the answer.
func (c *Console) Prompt(question string) { c.Err.write(c.inert(question) + " ") }
