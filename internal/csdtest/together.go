package csdtest

import "sync"

// Together makes n calls at the same instant, and counts their answers by status.
func Together(n int, call func(i int) Answer) map[int]int {
	statuses := make([]int, n)
	start := make(chan struct{})
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() {
			<-start
			statuses[i] = call(i).Status
		})
	}
	close(start)
	group.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	return counts
}
