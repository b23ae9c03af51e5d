package schema

import (
	"github.com/postcov/postcov/internal/bayes/observe"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
)

// The artifacts of the assemble stage.
const (
	DomainName      = "domain"
	MatricesName    = "matrices"
	SensorsName     = "sensors"
	ObservationName = "observation"
	// HeldObservationName holds a HeldObservation. It is left out if no sensor
	// sees a held node whose value may be other than 0.
	HeldObservationName = "held_observation"
)

// Matrices are the spatial matrices that depend on neither ν nor nt. They are
// on the dofs. Mass and Stiffness share one structurally symmetric pattern.
type Matrices struct {
	// Mass is M, or the user's E.
	Mass *sparse.CSR
	// Stiffness is K, or the user's S.
	Stiffness *sparse.CSR
	// Rim is ∫ φᵢφⱼ over the boundary, within that pattern. It is nil for the
	// user's matrices.
	Rim *sparse.CSR
	// Coefficients are the medium's, and the wind.
	fem.Coefficients
	// Transfer is ∫ h φᵢφⱼ over the boundaries that have an ambient, with a column
	// for each node. It is nil if none has.
	Transfer *sparse.CSR
}

// Sensors says where the sensors are, for people.
type Sensors struct {
	// Names has an entry for each sensor, empty if it has no name.
	Names []string
	// At has a row for each sensor. It has no rows for "sensors: all" and for
	// the user's matrices.
	At dense.Matrix
	// Ends has no rows unless a sensor reads along a line, whose middle is At. Then
	// it has both ends of each sensor in a row; a point's are the point.
	Ends dense.Matrix
	// Size is the edge of the boxes, or 0 for points.
	Size float64
	// Std has each sensor's own noise, or 0. It is nil if none has one.
	Std []float64
}

// HeldObservation is what the sensors see of the nodes that are no dofs.
type HeldObservation struct {
	// Weights has a row for each sensor and a column for each node: the share of
	// that node's value in the reading. A region's reading is its mean.
	Weights *sparse.CSR
}

// Observation is what the sensors see of the dofs.
type Observation observe.Observation
