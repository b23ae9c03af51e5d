//go:build !amd64

package sparse

func (p *product) vectors() bool { return false }
