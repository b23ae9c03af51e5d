package report

import "github.com/postcov/postcov/internal/output/decimate"

// The page's size is shared out before any result is read, so that one pass is
// enough and all points are shown equally well. Sizes are bytes of the page.
const (
	// pageBytes leaves room below 10 MB for the script, the style and the pipeline.
	pageBytes = 9_400_000
	// caseBytes covers a case's words, its row of the table and its run record.
	caseBytes = 2_800
	// curveBytes covers all curves, at rowBytes for each row.
	curveBytes, rowBytes = 1_700_000, 36
	// geometryBytes covers the coordinates and cells of all meshes of simplices.
	geometryBytes = 3_600_000
	// sensorBytes covers the names and places of all sensors.
	sensorBytes = 400_000

	// A small page opens faster, so the lesser fields do not take all they could.
	maxVectorBytes   = 1_200_000
	maxEstimateBytes = 3_000_000

	minNodes, minRows, maxRows = 64, 16, 4_000
)

// budget is what each result may take.
type budget struct {
	// rows is for each table of curves.
	rows int
	// variance, estimate and vectors are bytes for the fields of one result.
	variance, estimate, vectors int
}

func (r *report) divide() budget {
	tables := 2*len(r.Spectra) + len(r.Variances) + fitShares*len(r.Estimates)
	b := budget{rows: min(max(curveBytes/rowBytes/max(tables, 1), minRows), maxRows)}
	left := pageBytes - caseBytes*len(r.Cases) - rowBytes*b.rows*tables - sensorBytes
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
	share := max(left, 0) / max(5*len(r.Variances)+3*len(r.Estimates)+2*len(r.Spectra), 1)
	b.variance, b.estimate, b.vectors = 5*share, min(3*share, maxEstimateBytes), min(2*share, maxVectorBytes)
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
