package results

import "github.com/postcov/postcov/internal/output/decimate"

// The page's size is shared out before any result is read, so that one pass is
// enough and all points are shown equally well. Sizes are bytes of the page.
const (
	// pageBytes leaves room below 10 MB for the script, the style and the pipeline.
	pageBytes = 9_400_000
	// caseBytes covers a case's words, its row of the table and its run record.
	caseBytes = 2_800
	// curveBytes covers all curves, at rowBytes for each row. The names of a
	// table's columns come on top.
	curveBytes, rowBytes, tableBytes = 1_700_000, 36, 60
	// geometryBytes covers the coordinates and cells of all meshes of simplices.
	geometryBytes = 3_600_000
	// sensorBytes covers the names and places of all sensors.
	sensorBytes = 400_000

	// A small page opens faster, so the lesser fields do not take all they could.
	maxVectorBytes   = 1_200_000
	maxEstimateBytes = 3_000_000

	minNodes, minRows, maxRows, maxNamed = 64, 8, 4_000, 40
)

// shares say how much of the page a result wants, in tables and in parts of
// the room for fields.
type shares struct{ tables, fields int }

// The shares of the room for fields.
const varianceShares, estimateShares, vectorShares = 5, 3, 2

// budget is what each result may take.
type budget struct {
	// rows is for each table of curves, and places for each list of places on a map.
	rows, places int
	// variance, estimate and vectors are bytes for the fields of one result. A
	// state takes as much as an estimate.
	variance, estimate, vectors int
}

// named is the most rows of a table whose rows have names. Three such tables
// count as one.
func (b budget) named() int { return min(max(b.rows/4, 3), maxNamed) }

func (r *Report) divide() budget {
	var total shares
	for _, result := range r.results {
		wanted := result.wants()
		total = shares{total.tables + wanted.tables, total.fields + wanted.fields}
	}
	b := budget{rows: min(max(curveBytes/rowBytes/max(total.tables, 1), minRows), maxRows), places: r.budget.places}
	left := pageBytes - caseBytes*len(r.Cases) - (tableBytes+rowBytes*b.rows)*total.tables - sensorBytes
	unstructured := 0
	for _, d := range r.domains {
		if d.nodeBytes() > 0 {
			unstructured++
		}
	}
	for _, d := range r.domains {
		if d.nodeBytes() > 0 {
			// Each coarser view has half the nodes, so all of them cost twice the first.
			d.finest = min(d.Nodes, max(min(geometryBytes, left/2)/unstructured/d.nodeBytes()/2, minNodes))
			left -= 2 * d.finest * d.nodeBytes()
		}
	}
	share := max(left, 0) / max(total.fields, 1)
	b.variance, b.estimate, b.vectors = varianceShares*share, min(estimateShares*share, maxEstimateBytes), min(vectorShares*share, maxVectorBytes)
	return b
}

// fieldBytes is the size of a packed field in base64, with its step and time.
func fieldBytes(nodes int) int { return (decimate.HeaderBytes+decimate.ValueBytes*nodes)*4/3 + 24 }

// nodesWithin returns how many nodes each of some fields may have.
func nodesWithin(bytes, fields int) int {
	return max((bytes/max(fields, 1)-fieldBytes(0))*3/4/decimate.ValueBytes, minNodes)
}

// fair is the number of nodes below which it is better to show fewer fields
// than coarser ones.
const fair = 33 * 33

// howMany returns how many fields to show of those there are: as many as fit at
// full size, but wanted if they fit at a fair size, and never less than needed.
func howMany(bytes, nodes, there, wanted, needed int) int {
	return min(there, max(bytes/fieldBytes(nodes), min(wanted, bytes/fieldBytes(min(nodes, fair))), needed))
}
