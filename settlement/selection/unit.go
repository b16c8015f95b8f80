package selection

// tiers is the number of priorities.
const tiers = int(Normal) + 1

func (o *Order) tier() int { return int(min(o.Priority, Normal)) }

func (o *Order) balances() [4]Balance { return [...]Balance{o.From, o.Payer, o.To, o.Payee} }

// A unit is what settles as one: a lone order, or all the orders of a link. It holds their
// indices in Batch.Orders.
type unit []int32

// units lists a batch's units by rank: by priority, then oldest first. A link stands where its
// best ranked order does.
func units(orders []Order) []unit {
	ranked := make([]int32, 0, len(orders))
	for tier := range tiers {
		for i := range orders {
			if orders[i].tier() == tier {
				ranked = append(ranked, int32(i))
			}
		}
	}
	all := make([]unit, 0, len(orders))
	links := map[int32]int{}
	for n, i := range ranked {
		if link := orders[i].Link; link != 0 {
			if at, seen := links[link]; seen {
				all[at] = append(all[at], i)
				continue
			}
			links[link] = len(all)
		}
		all = append(all, ranked[n:n+1:n+1])
	}
	return all
}
