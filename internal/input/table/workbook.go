package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// maxWorkbook bounds the bytes that a workbook unpacks to, and those of a sheet's cells.
const maxWorkbook = 256 << 20

// sheetText returns a sheet of a workbook as text with tabs, so that titles, units
// and comments are treated as in any other table. Each row is one line.
func (r *reader) sheetText(data []byte, sheet setting.Value) (text string, err error) {
	defer func() {
		// The library panics on some damaged files.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if _, worded := errors.AsType[*setting.Error](err); err != nil && !worded {
			err = r.at(0).Errorf("the workbook is damaged or cut short (%v); save it again", err)
		}
	}()
	if err := r.checkArchive(data); err != nil {
		return "", err
	}
	f, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxWorkbook, UnzipXMLSizeLimit: maxWorkbook})
	if err != nil {
		return "", err
	}
	defer f.Close()
	name, err := r.chooseSheet(f, sheet)
	if err != nil {
		return "", err
	}
	return r.writeRows(f, name, excelize.TotalRows)
}

// checkArchive refuses what is no workbook or too large, by the archive's directory
// alone: the zip reader holds each part to its stated size. It then checks the sheets.
func (r *reader) checkArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	var size uint64
	for _, part := range archive.File {
		size += min(part.UncompressedSize64, maxWorkbook+1)
	}
	if size > maxWorkbook {
		return r.at(0).Errorf("the workbook unpacks to more than the limit of %d MiB; save the sheet as CSV", maxWorkbook>>20)
	}
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.HasSuffix(part.Name, "workbook.xml") }) {
		return r.at(0).Errorf("this is a zip archive but no .xlsx workbook; save the sheet as .xlsx or CSV, or unpack the archive")
	}
	for _, part := range archive.File {
		if strings.Contains(part.Name, "worksheets/") && strings.HasSuffix(part.Name, ".xml") {
			if err := r.checkSheet(part); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSheet finds what the library would silently take for a sheet's end or an
// empty cell: broken XML, and a formula that no spreadsheet program has computed.
func (r *reader) checkSheet(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	decoder := xml.NewDecoder(content)
	var open []string
	var isText, hasFormula, hasValue bool
	for {
		token, err := decoder.RawToken()
		if err == io.EOF && len(open) == 0 {
			return nil
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			open = append(open, t.Name.Local)
			if len(open) > 64 {
				return errors.New("its elements nest too deeply")
			}
			if t.Name.Local == "c" {
				isText = slices.ContainsFunc(t.Attr, func(a xml.Attr) bool { return a.Name.Local == "t" && a.Value == "str" })
				hasFormula, hasValue = false, false
			}
			// A formula may give an empty text, but no empty number.
			hasValue = hasValue || isText && t.Name.Local == "v"
			hasFormula = hasFormula || t.Name.Local == "f"
		case xml.CharData:
			hasValue = hasValue || len(open) > 0 && open[len(open)-1] == "v"
		case xml.EndElement:
			if len(open) == 0 || open[len(open)-1] != t.Name.Local {
				return errors.New("its elements do not nest")
			}
			open = open[:len(open)-1]
			if t.Name.Local == "c" && hasFormula && !hasValue && len(r.warnings) == 0 {
				r.warn(0, "the workbook has formulas that were never computed, which are read as gaps; open it in a spreadsheet program and save it")
			}
		}
	}
}

// chooseSheet returns the sheet that the setting names, or the only visible one with cells.
func (r *reader) chooseSheet(f *excelize.File, sheet setting.Value) (string, error) {
	names := f.GetSheetList()
	quoted := func(names []string) string {
		names = slices.Clone(names[:min(len(names), 20)])
		for i, name := range names {
			names[i] = textfile.Quote(name)
		}
		return setting.Join(names, "and")
	}
	if len(names) == 0 {
		return "", errors.New("it has no sheet")
	}
	if sheet.Given() {
		if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), sheet.Text) }); i >= 0 {
			return names[i], nil
		}
		if number, err := strconv.Atoi(sheet.Text); err == nil && number >= 1 && number <= len(names) {
			return names[number-1], nil
		}
		return "", sheet.Errorf("%s has no sheet %s; choose among %s", r.file, sheet.Quoted(), quoted(names))
	}
	filled := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		visible, _ := f.GetSheetVisible(name)
		return len(names) > 1 && (!visible || isEmptySheet(f, name))
	})
	switch len(filled) {
	case 0:
		return names[0], nil
	case 1:
		return filled[0], nil
	}
	// Loggers add sheets of events and details. Those lack the columns.
	fitting := slices.DeleteFunc(slices.Clone(filled), func(name string) bool {
		trial := *r
		trial.delimiter = '\t'
		text, err := trial.writeRows(f, name, headerLines)
		h, _ := trial.findHeader(text)
		return err == nil && !h.complete()
	})
	if len(fitting) == 1 {
		return fitting[0], nil
	}
	return "", r.at(0).Errorf("the workbook has the sheets %s; choose one, as in {file: …, sheet: %s}", quoted(filled), quoted(filled[:1]))
}

func isEmptySheet(f *excelize.File, name string) bool {
	rows, err := f.Rows(name)
	if err != nil {
		return true
	}
	defer rows.Close()
	for rows.Next() {
		if cells, _ := rows.Columns(excelize.Options{RawCellValue: true}); len(cells) > 0 {
			return false
		}
	}
	return true
}
