package rod

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Posterior is that of whitened unknowns, given the readings G·u + noise.
type Posterior struct {
	// G is the forward map, and Noise the root of the noise's covariance.
	G     *mat.Dense
	Noise *mat.TriDense
	// root is that of the covariance of the readings.
	root *mat.TriDense
}

// NewPosterior returns that for a forward map and a covariance of the noise.
func NewPosterior(g *mat.Dense, noise mat.Symmetric) Posterior {
	var readings mat.SymDense
	readings.SymOuterK(1, g)
	readings.AddSym(&readings, noise)
	return Posterior{g, Root(noise), Root(&readings)}
}

// Read returns the posterior for some sensors. The readings of one time are together.
func (m *Model) Read(sensors ...float64) Posterior {
	n := len(sensors)
	noise := mat.NewSymDense(n*len(m.Times), nil)
	for i := range noise.SymmetricDim() {
		for j := range i + 1 {
			covariance := m.Background * m.Background
			if i == j {
				covariance += m.Offset*m.Offset + m.Noise*m.Noise
			} else if i%n == j%n {
				covariance += m.Offset*m.Offset + m.Noise*m.Noise*math.Exp(-(m.Times[i/n]-m.Times[j/n])/m.Duration)
			}
			noise.SetSym(j, i, covariance)
		}
	}
	return NewPosterior(m.State(m.Points(sensors...), m.Times...), noise)
}

// Information returns the information gain.
func (p Posterior) Information() (gain float64) {
	rows, _ := p.G.Dims()
	for i := range rows {
		gain += math.Log(p.root.At(i, i) / p.Noise.At(i, i))
	}
	return gain
}

// weights returns those of the readings in the mean of each row of q, in columns.
func (p Posterior) weights(q mat.Matrix) *mat.Dense {
	return Solve(p.root.TTri(), Solve(p.root, Product(p.G, q.T())))
}

// Squares returns the squared norm of each row, which is its prior variance.
func Squares(q mat.Matrix) []float64 {
	rows, _ := q.Dims()
	squares := make([]float64, rows)
	for i := range squares {
		for _, v := range mat.Row(nil, i, q) {
			squares[i] += v * v
		}
	}
	return squares
}

// Variances returns that of each row of q: the error that the unknowns leave in its
// mean, and the error that the noise does.
func (p Posterior) Variances(q mat.Matrix) []float64 {
	weights := p.weights(q).T()
	variances := Squares(Sum(q, -1, Product(weights, p.G)))
	for i, square := range Squares(Product(weights, p.Noise)) {
		variances[i] += square
	}
	return variances
}

// Means returns that of each row of q.
func (p Posterior) Means(q mat.Matrix, readings *mat.Dense) []float64 {
	return mat.Col(nil, 0, Product(p.weights(q).T(), readings))
}

// Twin draws the unknowns from their prior, and returns them with their noisy readings.
func (p Posterior) Twin(rng *rand.Rand) (truth, readings *mat.Dense) {
	draw := func(n int) *mat.Dense {
		x := mat.NewDense(n, 1, nil)
		x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
		return x
	}
	rows, size := p.G.Dims()
	truth = draw(size)
	return truth, Sum(Product(p.G, truth), 1, Product(p.Noise, draw(rows)))
}

// File returns the readings of the problem's sensors as a table.
func (p Problem) File(readings *mat.Dense) []byte {
	lines := []string{"time,sensor,value"}
	for i, value := range mat.Col(nil, 0, readings) {
		lines = append(lines, fmt.Sprintf("%v,%d,%v", p.Times[i/len(p.Sensors)], i%len(p.Sensors), value))
	}
	return []byte(strings.Join(lines, "\n") + "\n")
}
