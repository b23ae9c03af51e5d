//go:build !amd64

package sparse

func (p *product) vectors() int { return 0 }
