package selection

import "math"

// A tableau solves a small linear programme by the dual simplex method: it maximises gain·y, with
// each y between 0 and 1 and no row's slack negative. Bounds may change between two solutions, and
// the second then starts from where the first ended.
//
// Variables are numbered with the n columns first and the rows' slacks after them.
type tableau struct {
	n            int
	cells        []float64 // how each basic variable moves with each non-basic one, row by row
	rate         []float64 // how the objective does
	basic, other []int     // the variable of each row, and of each column
	value        []float64
	lower, upper []float64
	objective    float64
	work         int // roughly the arithmetic done since the reset
}

const (
	tolerance = 1e-9  // Figures closer than this are taken as equal.
	noise     = 1e-13 // A cell smaller than this is the rounding error of a zero.
)

func (t *tableau) row(r int) []float64 { return t.cells[r*t.n : (r+1)*t.n] }

// reset starts a programme with no rows.
func (t *tableau) reset(gain []float64) {
	*t = tableau{
		n: len(gain), cells: t.cells[:0], rate: append(t.rate[:0], gain...), basic: t.basic[:0],
		other: t.other[:0], value: t.value[:0], lower: t.lower[:0], upper: t.upper[:0],
	}
	for range gain {
		t.other = append(t.other, t.addVariable(0, 1))
	}
}

// addRow adds a constraint, and gives its coefficients to be filled in.
func (t *tableau) addRow(slack float64) []float64 {
	t.basic = append(t.basic, t.addVariable(slack, math.Inf(1)))
	t.cells = append(t.cells, make([]float64, t.n)...)
	return t.row(len(t.basic) - 1)
}

func (t *tableau) addVariable(value, upper float64) int {
	t.value, t.lower, t.upper = append(t.value, value), append(t.lower, 0), append(t.upper, upper)
	return len(t.value) - 1
}

// solve reports whether it found an optimum above the cutoff.
func (t *tableau) solve(cutoff float64) bool {
	t.rest()
	for range 4 * len(t.value) { // Only a degenerate cycle takes so long.
		if t.objective <= cutoff {
			return false
		}
		r, gap := t.leaving()
		if r < 0 {
			return true
		}
		k := t.entering(r, gap)
		if k < 0 {
			return false
		}
		v := t.basic[r]
		bound := min(max(t.value[v], t.lower[v]), t.upper[v])
		t.move(k, gap/t.row(r)[k])
		t.value[v] = bound
		t.pivot(r, k)
	}
	return false
}

// rest puts each non-basic column on the bound that the objective prefers, which makes any basis a
// valid start. One that the objective is indifferent to stays where it is.
func (t *tableau) rest() {
	for k, v := range t.other {
		if v >= t.n {
			continue
		}
		bound := t.lower[v]
		if t.rate[k] > tolerance || t.rate[k] > -tolerance && t.value[v] > bound {
			bound = t.upper[v]
		}
		t.move(k, bound-t.value[v])
	}
}

// move changes a non-basic variable, and all that depends on it.
func (t *tableau) move(k int, step float64) {
	if step == 0 {
		return
	}
	t.value[t.other[k]] += step
	t.objective += mul(t.rate[k], step)
	for r, v := range t.basic {
		t.value[v] += mul(t.cells[r*t.n+k], step)
	}
	t.work += len(t.basic)
}

// leaving finds the row whose variable is furthest out of bounds, and the way back.
func (t *tableau) leaving() (row int, gap float64) {
	row, worst := -1, tolerance
	for r, v := range t.basic {
		if below := t.lower[v] - t.value[v]; below > worst {
			row, gap, worst = r, below, below
		} else if above := t.value[v] - t.upper[v]; above > worst {
			row, gap, worst = r, -above, above
		}
	}
	return row, gap
}

// entering finds the column that closes a row's gap at the least cost to the objective.
func (t *tableau) entering(r int, gap float64) int {
	column, least := -1, math.Inf(1)
	for k, cell := range t.row(r) {
		size := math.Abs(cell)
		if size < tolerance {
			continue
		}
		v, rises := t.other[k], cell > 0 == (gap > 0)
		if rises && t.value[v] >= t.upper[v] || !rises && t.value[v] <= t.lower[v] {
			continue
		}
		if cost := (math.Abs(t.rate[k]) + tolerance) / size; cost < least {
			column, least = k, cost
		}
	}
	return column
}

// pivot exchanges the variables of a row and a column.
func (t *tableau) pivot(r, k int) {
	pivot := t.row(r)
	inverse := 1 / pivot[k]
	for c := range pivot {
		pivot[c] = mul(pivot[c], -inverse)
	}
	pivot[k] = inverse
	t.substitute(t.rate, pivot, k)
	for other := range t.basic {
		if other != r {
			t.substitute(t.row(other), pivot, k)
		}
	}
	t.basic[r], t.other[k] = t.other[k], t.basic[r]
	t.work += 4 * len(t.value)
}

func (t *tableau) substitute(row, pivot []float64, k int) {
	factor := row[k]
	row[k] = 0
	if math.Abs(factor) < noise {
		return
	}
	row = row[:len(pivot)]
	for c, cell := range pivot {
		row[c] += mul(factor, cell)
	}
	t.work += len(pivot)
}
