package table_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/table"
)

func TestWorkbook(t *testing.T) {
	for _, in1904 := range []bool{false, true} {
		f := excelize.NewFile()
		require.NoError(t, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &in1904}))
		require.NoError(t, f.SetSheetRow("Sheet1", "A1", &[]any{"Référence", "a cover page"}))
		for _, name := range []string{"Hidden", "Ordres"} {
			_, err := f.NewSheet(name)
			require.NoError(t, err)
			require.NoError(t, f.SetSheetRow(name, "B3", &[]any{"Référence", "Sens", "Quantité", "Limite", "TOR", "Date limite"}))
		}
		require.NoError(t, f.SetSheetVisible("Hidden", false))
		require.NoError(t, f.MergeCell("Ordres", "A1", "F2"))
		require.NoError(t, f.SetSheetRow("Ordres", "B4", &[]any{"محمد", "Achat", 1000, 1.234, true, time.Date(2026, 8, 3, 0, 0, 0, 0, time.UTC)}))
		require.NoError(t, f.SetSheetRow("Ordres", "B6", &[]any{42, "Vente", "1 000", "99,5", nil, "04/08/2026"}))
		file, err := f.WriteToBuffer()
		require.NoError(t, err)

		rows, lines, err := table.Read[order](file, table.Options{Decimal: "comma"})
		require.NoError(t, err)
		require.Equal(t, []order{
			{"محمد", "buy", 1000, "1.234", true, calendar.On(2026, 8, 3)},
			{"42", "sell", 1000, "99.5", false, calendar.On(2026, 8, 4)},
		}, rows)
		require.Equal(t, []int{4, 6}, lines)
	}
}

func inline(texts ...string) (cells string) {
	for _, text := range texts {
		cells += `<c t="inlineStr"><is><t>` + text + `</t></is></c>`
	}
	return cells
}

// workbookOf puts rows, as XML, under a header. Style 1 is a percentage, 2 a date, 3 a padded code and 4 an amount.
func workbookOf(t testing.TB, rows string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range map[string]string{
		"workbook.xml": `<workbook><sheets><sheet r:id="a"/></sheets></workbook>`,
		"_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Target="/xl/a.xml"/>
			<Relationship Type="x/styles" Target="b.xml"/><Relationship Type="x/sharedStrings" Target="c.xml"/></Relationships>`,
		"a.xml": `<worksheet><row>` + inline("reference", "side", "quantity", "limit") + `</row>` + rows + `</worksheet>`,
		"b.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000"/>
			<numFmt numFmtId="165" formatCode="[Red]#,##0.00\ &quot;DA&quot;"/></numFmts>
			<cellXfs><xf/><xf numFmtId="10"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
		"c.xml": `<sst><si><r><t>1_x0032_</t></r><r><t>,5</t></r><rPh><t>x</t></rPh></si></sst>`,
	} {
		part, err := archive.CreateHeader(&zip.FileHeader{Name: "xl/" + name})
		require.NoError(t, err)
		_, err = part.Write([]byte(content))
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return file.String()
}

func withLimit(cell string) string { return `<row>` + inline("a", "buy", "1") + cell + `</row>` }

var soundCells = map[string]money.Figure{
	`<c><v>33.950000000000003</v></c>`:                "33.95",
	`<c s="4"><v>19.989999999999998</v></c>`:          "19.99",
	`<c><v>1.25236325E6</v></c>`:                      "1252363.25",
	`<c><v>999999999999999</v></c>`:                   "999999999999999",
	`<c><f>0.1+0.2</f><v>0.30000000000000004</v></c>`: "0.3",
	`<c t="str"><f>""</f><v></v></c>`:                 "",
	`<c s="1"><v>5.2499999999999998E-2</v></c>`:       "5.25",
	`<c s="3"><v>7</v></c>`:                           "007",
	`<c t="s"><v>0</v></c>`:                           "12.5",
	`<c r="XFD2" s="4"/>`:                             "",
}

func TestCells(t *testing.T) {
	for cell, want := range soundCells {
		rows, err := read[order](workbookOf(t, withLimit(cell)), table.Options{})
		require.NoError(t, err, cell)
		require.Equal(t, want, rows[0].Limit, cell)
	}
	for cell, want := range map[string]string{
		`<c t="e"><v>#DIV/0!</v></c>`:         "line 2: limit holds the error #DIV/0!",
		`<c><f>A1</f></c>`:                    "no saved value",
		`<c><f>A1</f><v/></c>`:                "no saved value",
		`<c><v>12345678901234.56</v></c>`:     "more digits",
		`<c><v>1234567890123450</v></c>`:      "more digits",
		`<c><v>Inf</v></c>`:                   "more digits",
		`<c s="2"><v>46230</v></c>`:           `"2026-07-27" must be a number`,
		`<c t="s"><v>1</v></c>`:               "a text that the workbook lacks",
		`<c r="XFD2"><v>1</v></c>`:            "256 columns",
		`<c><v>&laugh;</v></c>`:               "damaged",
		`</row><mergeCell ref="D2:D3"/><row>`: "D2:D3 are merged",
	} {
		_, err := read[order](workbookOf(t, withLimit(cell)), table.Options{})
		require.ErrorContains(t, err, want, cell)
	}
}

func TestBadArchives(t *testing.T) {
	declaring := func(size uint64) string {
		var file bytes.Buffer
		archive := zip.NewWriter(&file)
		_, err := archive.CreateRaw(&zip.FileHeader{Name: "word/document.xml", UncompressedSize64: size})
		require.NoError(t, err)
		require.NoError(t, archive.Close())
		return file.String()
	}
	whole := workbookOf(t, withLimit(""))
	for file, want := range map[string]string{
		declaring(table.MaxUnzipped + 1): "too-large: the workbook unzips to more than",
		declaring(0):                     "malformed: the file is an archive, but not an xlsx",
		whole[:len(whole)/2]:             "malformed: the workbook is damaged or cut",
	} {
		_, err := read[order](file, table.Options{})
		require.Contains(t, fmt.Sprintf("%s: %v", problem.TypeOf(err), err), want)
	}
}

// FuzzWorksheet changes the XML, which FuzzRead could not do without breaking the archive around it.
func FuzzWorksheet(f *testing.F) {
	for cell := range soundCells {
		f.Add(withLimit(cell))
	}
	f.Fuzz(func(t *testing.T, rows string) { requireRowsOrProblem(t, workbookOf(t, rows)) })
}

func BenchmarkRead(b *testing.B) {
	for name, file := range map[string]string{
		"million plain":  "reference,side,quantity,limit,valid_until\n" + strings.Repeat("O1234567,buy,1000,1250.50,2026-08-03\n", table.MaxRows),
		"million French": head + strings.Repeat("O1234567;Achat;1\xA0000;1\xA0250,50;03/08/2026\r\n", table.MaxRows),
		"100,000 xlsx":   workbookOf(b, strings.Repeat(withLimit(`<c><v>1250.5</v></c>`), 100_000)),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := read[order](file, table.Options{})
				require.NoError(b, err)
			}
		})
	}
}
