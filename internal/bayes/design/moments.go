package design

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// pairingKey names the pairing of an unknown's weights for the candidates with themselves.
type pairingKey struct {
	unknown  int
	coloured bool
}

// pairing returns that of two sites. Only the candidates' is used often enough to keep.
func (b *builder) pairing(key pairingKey, rows, columns *modes) *sight.Pairing {
	fresh := &sight.Pairing{A: rows.weights[key.unknown], B: columns.weights[key.unknown]}
	if key.coloured {
		fresh = &sight.Pairing{A: rows.coloured[key.unknown], B: columns.coloured[key.unknown]}
	}
	if rows != columns || rows != b.modes[len(b.modes)-1] {
		return fresh
	}
	if b.pairings[key] == nil {
		b.pairings[key] = fresh
	}
	return b.pairings[key]
}

// keys returns one for each unknown, and a second if h is needed.
func (b *builder) keys(unknown int) []pairingKey {
	if b.Criterion == Variance {
		return []pairingKey{{unknown, false}, {unknown, true}}
	}
	return []pairingKey{{unknown, false}}
}

func (b *builder) zeros(rows, columns int) (m moments) {
	m.k = dense.New(rows, columns)
	if b.Criterion == Variance {
		m.h = dense.New(rows, columns)
	}
	return m
}

func (m moments) of(key pairingKey) dense.Matrix {
	if key.coloured {
		return m.h
	}
	return m.k
}

// weigh returns √W·R·terms, and weighT is its adjoint. Both overwrite the terms.
func (b *builder) weigh(unknown int, terms dense.Matrix) dense.Matrix {
	terms = b.Priors[unknown].Colour(terms)
	terms.ScaleRows(b.roots(unknown))
	return terms
}

func (b *builder) weighT(unknown int, terms dense.Matrix) dense.Matrix {
	terms.ScaleRows(b.roots(unknown))
	return b.Priors[unknown].ColourT(terms)
}

func (b *builder) roots(unknown int) []float64 {
	roots := make([]float64, len(b.Weights[unknown]))
	for i, w := range b.Weights[unknown] {
		roots[i] = math.Sqrt(w)
	}
	return roots
}

// addAll adds the covariances of all sites with something else. products has a row for
// each term of the sight, and a column for each of the other's. pairing returns that of
// some modes with the other's weights.
func (b *builder) addAll(to, products dense.Matrix, terms int, pairing func(*modes) *sight.Pairing) {
	for lo, hi := 0, 0; lo < len(b.Sites); lo = hi {
		for hi < len(b.Sites) && b.modes[hi] == b.modes[lo] {
			hi++
		}
		grams := sight.Grams(products.RowRange(b.Sites[lo].Lo*terms, b.Sites[hi-1].Hi*terms), terms)
		rows := to.RowRange(b.first[lo], b.first[hi])
		rows.AddScaled(1, dense.Of(rows.Rows, rows.Cols, pairing(b.modes[lo]).Apply(grams).Data))
	}
}

// column implements joint.column.
func (b *builder) column(ctx context.Context, index int) (moments, error) {
	site, own := b.Sites[index], b.modes[index]
	all, width := b.zeros(b.first[len(b.Sites)], b.first[index+1]-b.first[index]), own.ones.Rows
	for unknown, s := range b.Sights {
		terms, err := s.TermsOf(ctx, sight.Span(site.Lo, site.Hi))
		if err != nil {
			return all, err
		}
		for _, key := range b.keys(unknown) {
			if key.coloured {
				terms = b.weighT(unknown, b.weigh(unknown, terms))
			}
			products, err := s.Products(ctx, terms)
			if err != nil {
				return all, err
			}
			for row := range site.Hi - site.Lo {
				b.addAll(all.of(key).ColRange(row*width, (row+1)*width), products.ColRange(row*s.Terms, (row+1)*s.Terms), s.Terms,
					func(m *modes) *sight.Pairing { return b.pairing(key, m, own) })
			}
		}
	}
	for other := 0; other < len(b.Sites) && b.Noise.Background > 0; other++ {
		rows := all.k.RowRange(b.first[other], b.first[other+1])
		if other != index {
			dense.Gemm(dense.N, dense.T, math.Pow(b.Noise.Background, 2), b.modes[other].ones, own.ones, 1, rows)
		}
	}
	b.addNoise(index, all.k.RowRange(b.first[index], b.first[index+1]))
	if !all.k.Finite() || !all.h.Finite() {
		return all, dense.ErrNotFinite
	}
	return all, nil
}

// addNoise adds that of a site to its covariance with itself. Only points have biases.
func (b *builder) addNoise(site int, k dense.Matrix) {
	for i := range k.Rows {
		k.Row(i)[i] += math.Pow(b.scale(site), 2)
	}
	biases := math.Pow(b.Noise.Offset, 2) + math.Pow(b.Noise.Background, 2)
	if biases > 0 {
		dense.Gemm(dense.N, dense.T, biases, b.modes[site].ones, b.modes[site].ones, 1, k)
	}
}

// own returns joint.own. It holds the terms of a few candidates at a time.
func (b *builder) own(ctx context.Context) ([]moments, error) {
	const rowsAtOnce = 32
	var own []moments
	for site := b.Installed; site < len(b.Sites); site++ {
		size := b.first[site+1] - b.first[site]
		own = append(own, b.zeros(size, size))
		b.addNoise(site, own[site-b.Installed].k)
	}
	for lo, hi := b.Installed, b.Installed; lo < len(b.Sites); lo = hi {
		for hi < len(b.Sites) && (hi == lo || b.Sites[hi].Hi-b.Sites[lo].Lo <= rowsAtOnce) {
			hi++
		}
		for unknown, s := range b.Sights {
			terms, err := s.TermsOf(ctx, sight.Span(b.Sites[lo].Lo, b.Sites[hi-1].Hi))
			if err != nil {
				return nil, err
			}
			for _, key := range b.keys(unknown) {
				if key.coloured {
					terms = b.weigh(unknown, terms)
				}
				b.addOwn(own[lo-b.Installed:hi-b.Installed], b.Sites[lo:hi], key, terms)
			}
		}
	}
	return own, nil
}

// addOwn adds an unknown's share to the moments of some candidates, given their terms.
func (b *builder) addOwn(own []moments, sites []Site, key pairingKey, terms dense.Matrix) {
	shared := b.modes[b.Installed]
	m, width := b.Sights[key.unknown].Terms, shared.ones.Rows
	var grams, places []dense.Matrix
	for i, site := range sites {
		gram := dense.Gram(dense.N, terms.ColRange((site.Lo-sites[0].Lo)*m, (site.Hi-sites[0].Lo)*m))
		for column := range site.Hi - site.Lo {
			grams = append(grams, sight.Grams(gram.ColRange(column*m, (column+1)*m), m))
			places = append(places, own[i].of(key).ColRange(column*width, (column+1)*width))
		}
	}
	covariances := b.pairing(key, shared, shared).Apply(dense.VStack(grams...)).Data
	for _, place := range places {
		place.AddScaled(1, dense.Of(place.Rows, width, covariances))
		covariances = covariances[place.Rows*width:]
	}
}

// targets returns joint.targets.
func (b *builder) targets(ctx context.Context) (dense.Matrix, error) {
	columns := []dense.Matrix{dense.New(b.first[len(b.Sites)], 0)}
	for _, t := range b.Targets {
		all := dense.New(columns[0].Rows, t.rows()*len(t.At))
		for unknown, s := range t.Sights {
			if s == nil {
				continue
			}
			weights, pairings := s.Weights(t.At), map[*modes]*sight.Pairing{}
			pairing := func(m *modes) *sight.Pairing {
				if pairings[m] == nil {
					pairings[m] = &sight.Pairing{A: m.weights[unknown], B: weights}
				}
				return pairings[m]
			}
			for row := range s.Rows {
				products, err := s.TermsOf(ctx, sight.Span(row, row+1))
				if err == nil {
					products, err = b.Sights[unknown].Products(ctx, products)
				}
				if err != nil {
					return all, err
				}
				b.addAll(all.ColRange(row*len(t.At), (row+1)*len(t.At)), products, b.Sights[unknown].Terms, pairing)
			}
		}
		columns = append(columns, all)
	}
	return dense.HStack(columns...), nil
}
