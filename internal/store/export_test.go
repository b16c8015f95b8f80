package store

// Queued gives how many requests wait in a lane for its next transaction.
func (s *Store) Queued(lane Lane) int {
	q := &s.lanes[lane-1]
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting)
}
