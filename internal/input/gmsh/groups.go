package gmsh

import (
	"cmp"
	"maps"
	"slices"

	"github.com/postcov/postcov/internal/input/meshfile/raw"
	"github.com/postcov/postcov/internal/setting"
)

func (p *parser) collectGroups() (groups []raw.Group, err error) {
	budget := 4 * len(p.data)
	for _, member := range p.members {
		budget -= (1 + member.to - member.from) * len(member.groups)
		if budget < 0 {
			return nil, setting.Pos{File: p.name}.Errorf("the same elements are in too many physical groups; remove the groups that are not needed")
		}
		for _, number := range member.groups {
			// The sign of a group's number is an orientation.
			g := p.group(id{member.dim, max(number, -number)})
			g.Members = slices.Grow(g.Members, member.to-member.from)
			for element := member.from; element < member.to; element++ {
				g.Members = append(g.Members, int32(element))
			}
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(p.groups), func(a, b id) int { return cmp.Or(a.dim-b.dim, cmp.Compare(a.tag, b.tag)) }) {
		groups = append(groups, *p.groups[key])
	}
	return groups, nil
}

// partitions tells whether a file holds all parts of a partitioned mesh. Gmsh can
// write each to a file of its own, which looks like a whole mesh.
type partitions struct {
	// announced is their number, which only format 4.1 gives.
	announced int
	ofEntity  map[id]int
	// seen has the partitions with elements of the dimension dim, the highest yet.
	seen map[int]bool
	dim  int
}

// note records an element's partition, where 0 is none.
func (p *partitions) note(dim, partition int) {
	if dim > p.dim || p.seen == nil {
		p.dim, p.seen = dim, map[int]bool{}
	}
	if dim == p.dim && partition > 0 {
		p.seen[partition] = true
	}
}

func (p *partitions) check(file string) (warnings []string, err error) {
	const mend = "save the whole mesh in one file, without -part_split (Mesh.PartitionSplitMeshFiles = 0)"
	if len(p.seen) == 0 {
		return nil, nil
	}
	seen := slices.Sorted(maps.Keys(p.seen))
	all := max(p.announced, seen[len(seen)-1])
	switch {
	case len(seen) == 1 && all > 1:
		return nil, setting.Pos{File: file}.Errorf("the file holds only partition %d of a mesh that has %d or more; %s", seen[0], all, mend)
	case len(seen) < all:
		return []string{file + " has cells in only some of its partitions, so a part of the mesh may be missing; " + mend}, nil
	case all == 1 && p.announced == 0:
		return []string{file + " has cells in partition 1 only, so it may be one part of a larger mesh; " + mend}, nil
	}
	return nil, nil
}
