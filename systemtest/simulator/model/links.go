package model

import "slices"

// link ties orders that settle all together or not at all. Only the member that made it can change it.
type link struct{ by string }

// Linker gives the member that has linked the order, if one has.
func (o *Order) Linker() string {
	if o.link == nil {
		return ""
	}
	return o.link.by
}

// tied gives a pending order and those linked to it, in order of arrival.
func (m *Market) tied(o *Order) []*Order {
	if o.link == nil {
		return []*Order{o}
	}
	return slices.DeleteFunc(m.Pending(), func(other *Order) bool { return other.link != o.link })
}

// Link ties orders together, with those already linked to any of them.
func (m *Market) Link(by string, orders ...*Order) {
	var group []*Order
	for _, o := range orders {
		group = append(group, m.tied(o)...)
	}
	tie := &link{by}
	for _, o := range group {
		o.link = tie
	}
}

// Unlink takes an order out of its link. A link of one order is no link.
func (m *Market) Unlink(o *Order) {
	if group := m.tied(o); len(group) == 2 {
		group[0].link, group[1].link = nil, nil
	}
	o.link = nil
}

// Cancel ends a pending order. Those linked to it must not settle without it, so they are held on their linker's side.
func (m *Market) Cancel(o *Order) {
	linker := o.Linker()
	for _, other := range m.tied(o) {
		other.link = nil
		if m.count("order held by a broken link", other != o) {
			other.Deliverer.Holds = other.Deliverer.Holds || other.Deliverer.Member == linker
			other.Receiver.Holds = other.Receiver.Holds || other.Receiver.Member == linker
		}
	}
	o.Status = Cancelled
}

// units groups the due orders that are linked. A group takes the turn of its first order.
func units(due []*Order) (all [][]*Order) {
	places := map[*link]int{}
	for _, o := range due {
		if place, seen := places[o.link]; seen && o.link != nil {
			all[place] = append(all[place], o)
			continue
		}
		places[o.link] = len(all)
		all = append(all, []*Order{o})
	}
	return all
}
