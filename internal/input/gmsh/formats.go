package gmsh

import "slices"

// The sections that differ between the formats 2.2 and 4.1.

func (p *parser) nodes2(parametric bool) {
	n := p.count(p.textInt(), 4, "nodes")
	p.line()
	p.startBulk()
	p.tags, p.coords = make([]int, 0, n), make([]float64, 0, 3*n)
	for i := 0; i < n && p.err == nil; i++ {
		p.tags = append(p.tags, p.int())
		p.point()
		if parametric {
			dim, _ := p.int(), p.int()
			p.skipFloats(dim % 3)
		}
	}
}

func (p *parser) elements2() {
	left := p.count(p.textInt(), 3, "elements")
	p.line()
	p.startBulk()
	for left > 0 && p.err == nil {
		// A binary file gives the type and the number of labels once for a run of
		// elements, and a text file for each.
		var kind elementType
		var labels int
		run := 1
		if p.order != nil {
			kind, run, labels = p.elementType(p.int()), p.count(p.int(), 2, "elements"), p.count(p.int(), 1, "tags")
		}
		for ; run > 0 && p.err == nil; run, left = run-1, left-1 {
			tag := p.int()
			if p.order == nil {
				kind, labels = p.elementType(p.int()), p.count(p.int(), 1, "tags")
			}
			// The labels are the group, the entity, a count of partitions and those.
			var first [4]int
			for i := range labels {
				label := p.int()
				if i < len(first) {
					first[i] = label
				}
			}
			if first[2] > 0 {
				p.partitions.note(kind.dim, first[3])
			}
			if kind.dim >= 2 && p.origins[kind.dim] == nil { // most of what is left will be of this kind
				p.reserve(kind, left)
			}
			p.join(kind.dim, first[0])
			p.element(kind, tag, p.int)
		}
	}
}

// join puts the next element of a dimension in a group, unless that is 0.
func (p *parser) join(dim, group int) {
	next := len(p.origins[dim])
	if n := len(p.members); n > 0 {
		if last := &p.members[n-1]; last.dim == dim && last.to == next && last.groups[0] == group {
			last.to++
			return
		}
	}
	if group != 0 {
		p.members = append(p.members, membership{dim, next, next + 1, []int{group}})
	}
}

// list reads a count and as many whole numbers.
func (p *parser) list() []int {
	list := make([]int, p.count(p.size(), 1, "tags"))
	for i := range list {
		list[i] = p.int()
	}
	return list
}

func (p *parser) entities(partitioned bool) {
	if partitioned {
		p.partitions.announced = p.size()
		for range 2 * p.count(p.size(), 2, "ghost entities") {
			p.int()
		}
	}
	for dim, n := range [4]int{p.size(), p.size(), p.size(), p.size()} {
		for range p.count(n, 5, "entities") {
			tag, parentDim := p.int(), dim
			if partitioned {
				var parts []int
				parentDim, _, parts = p.int(), p.int(), p.list()
				if len(parts) == 1 {
					p.partitions.ofEntity[id{dim, tag}] = parts[0]
				}
			}
			p.skipFloats(min(6, 3+3*dim))
			// A border between partitions carries the groups of the cells around it.
			if groups := p.list(); parentDim == dim {
				p.physical[id{dim, tag}] = groups
			}
			if dim > 0 {
				p.list()
			}
		}
	}
}

// blocks reads the head of a section and calls read for each block, with its
// entity, its third number and its length.
func (p *parser) blocks(things string, numbers int, read func(entity id, kind, n int)) {
	p.startBulk()
	blocks, total := p.count(p.size(), 4, "blocks"), p.count(p.size(), numbers, things)
	_, _ = p.size(), p.size() // the range of the tags
	held := 0
	for i := 0; i < blocks && p.err == nil; i++ {
		entity, kind, n := id{p.int(), p.int()}, p.int(), p.count(p.size(), numbers, things)
		read(entity, kind, n)
		held += n
	}
	if held != total {
		p.failf("the file announces %d %s and holds %d; write the mesh again", total, things, held)
	}
}

func (p *parser) nodes4() {
	p.blocks("nodes", 4, func(entity id, parametric, n int) {
		p.tags, p.coords = slices.Grow(p.tags, n), slices.Grow(p.coords, 3*n)
		for range n {
			p.tags = append(p.tags, p.size())
		}
		for i := 0; i < n && p.err == nil; i++ {
			if p.point(); parametric != 0 {
				p.skipFloats(entity.dim % 4)
			}
		}
	})
}

func (p *parser) elements4() {
	p.blocks("elements", 2, func(entity id, number, n int) {
		kind := p.elementType(number)
		first := len(p.origins[kind.dim])
		p.members = append(p.members, membership{kind.dim, first, first + n, p.physical[entity]})
		p.reserve(kind, n)
		if n > 0 {
			p.partitions.note(kind.dim, p.partitions.ofEntity[entity])
		}
		for i := 0; i < n && p.err == nil; i++ {
			p.element(kind, p.size(), p.size)
		}
	})
}
