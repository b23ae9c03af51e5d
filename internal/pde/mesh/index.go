package mesh

// Index is a tree of bounding boxes that finds the boxes which meet a given one.
type Index struct {
	boxes []Box
	order []int32
	// bounds[1] holds all the boxes, and bounds[2i] and bounds[2i+1] hold the two
	// halves of those in bounds[i].
	bounds []Box
}

const leafBoxes = 8

// NewIndex indexes boxes, which must not change afterwards.
func NewIndex(boxes []Box) *Index {
	x := &Index{boxes: boxes, order: make([]int32, len(boxes)), bounds: make([]Box, 4*len(boxes)/leafBoxes+2)}
	for i := range x.order {
		x.order[i] = int32(i)
	}
	if len(boxes) > 0 {
		x.build(1, x.order)
	}
	return x
}

func (x *Index) build(at int, order []int32) {
	b, widest := x.boxes[order[0]], 0
	for _, i := range order {
		for a, c := 0, &x.boxes[i]; a < 3; a++ {
			b.Lo[a], b.Hi[a] = min(b.Lo[a], c.Lo[a]), max(b.Hi[a], c.Hi[a])
		}
	}
	for a := range 3 {
		if b.Hi[a]-b.Lo[a] > b.Hi[widest]-b.Lo[widest] {
			widest = a
		}
	}
	x.bounds[at] = b
	if len(order) > leafBoxes {
		x.halve(order, widest)
		x.build(2*at, order[:len(order)/2])
		x.build(2*at+1, order[len(order)/2:])
	}
}

// halve moves the boxes that start lowest along an axis into the first half, by
// Hoare's selection.
func (x *Index) halve(order []int32, axis int) {
	key := func(i int) float64 { return x.boxes[order[i]].Lo[axis] }
	for lo, hi, middle := 0, len(order)-1, len(order)/2; lo < hi; {
		i, j, pivot := lo, hi, key(middle)
		for i <= j {
			for key(i) < pivot {
				i++
			}
			for key(j) > pivot {
				j--
			}
			if i <= j {
				order[i], order[j] = order[j], order[i]
				i, j = i+1, j-1
			}
		}
		if j < middle {
			lo = i
		}
		if middle < i {
			hi = j
		}
	}
}

// Meeting appends the numbers of the boxes that meet b.
func (x *Index) Meeting(b *Box, found []int32) []int32 { return x.search(1, x.order, b, found) }

func (x *Index) search(at int, order []int32, b *Box, found []int32) []int32 {
	if !x.bounds[at].meets(b) {
		return found
	}
	if len(order) > leafBoxes {
		found = x.search(2*at, order[:len(order)/2], b, found)
		return x.search(2*at+1, order[len(order)/2:], b, found)
	}
	for _, i := range order {
		if x.boxes[i].meets(b) {
			found = append(found, i)
		}
	}
	return found
}
