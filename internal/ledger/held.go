package ledger

// HeldRevision is the last revision that this instance has read, or 0. It is for the log, and may be out of date.
func (l *Ledger) HeldRevision() uint64 {
	if held := l.held.Load(); held != nil {
		return held.snapshot.Revision()
	}
	return 0
}
