package table

// Read reads the columns.
func (s Source) Read(columns ...Column) (*Table, error) { return Read(s.name, s.data, columns...) }

// Time returns a cell as a model time.
func (t *Table) Time(row, column int) (float64, error) { return t.Number(row, column) }

// Warnings returns what the user should know about the file.
func (t *Table) Warnings() []string { return nil }
