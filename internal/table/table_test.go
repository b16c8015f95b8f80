package table_test

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/table"
)

type order struct {
	Reference  string        `json:"reference"`
	Side       string        `json:"side"                 enum:"buy,sell"`
	Quantity   int64         `json:"quantity"`
	Limit      money.Figure  `json:"limit,omitzero"       words:"best,market"`
	AllOrNone  bool          `json:"all_or_none,omitzero"`
	ValidUntil calendar.Date `json:"valid_until,omitzero"`
}

const (
	head  = "reference;side;quantity;limit;valid_until\n"
	clean = "reference,side,quantity,limit,all_or_none,valid_until\nÉté 1,buy,1000,1250.50,true,2026-08-03\nO2,sell,5,best,,\n"
	// french has its columns in another order.
	french = "Carnet d'ordres\r\nValeur;Exemple;Date;27/07/2026\r\n;;\r\nSENS;Référence;Qté;Limite (DA);Tout ou rien;Valable jusqu’au;\r\n" +
		"Achat; Été 1 ;1\u00A0000;1 250,50;Oui;03/08/2026;\r\n\r\nVENTE;O2;5,00;à la meilleure limite;non;;\r\n;;;\r\n"
)

var book = []order{{"Été 1", "buy", 1000, "1250.50", true, calendar.On(2026, 8, 3)}, {"O2", "sell", 5, "best", false, 0}}

func read[T any](file string, o table.Options) ([]T, error) {
	rows, _, err := table.Read[T](strings.NewReader(file), o)
	return rows, err
}

func encoded(e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return out
}

var spellings = map[string]string{
	"clean":             clean,
	"French":            french,
	"byte-order mark":   "\uFEFF" + french,
	"Windows-1252":      encoded(charmap.Windows1252, french),
	"UTF-16 with tabs":  encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(french, ";", "\t")),
	"UTF-16 big-endian": encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), french),
	"UTF-16 unmarked":   encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), french),
	"sep line":          "sep=~\r\n" + strings.ReplaceAll(french, ";", "~"),
	"carriage returns":  strings.ReplaceAll(clean, "\n", "\r"),
	"decomposed":        strings.ReplaceAll(french, "é", "e\u0301"),
	"no last line end":  strings.TrimSpace(clean),
	"short row":         strings.Replace(clean, "best,,", "best", 1),
	"quoted":            strings.NewReplacer("1250.50", ` "1,250.50" `, "O2", `"O2"`, "side", `"side"`).Replace(clean),
}

func TestEverySpellingReadsAlike(t *testing.T) {
	for name, file := range spellings {
		rows, err := read[order](file, table.Options{})
		require.NoError(t, err, name)
		require.Equal(t, book, rows, name)
	}
}

func TestLinesAreTheFiles(t *testing.T) {
	_, lines, err := table.Read[order](strings.NewReader("sep=;\nTitle\n"+head+"\"a\nb\";buy;1\n\nc;buy;1\n"), table.Options{})
	require.NoError(t, err)
	require.Equal(t, []int{4, 7}, lines)

	var f problem.Fields
	f.Line("orders", 1)
	f.Add("quantity", 1, "is too small")
	require.EqualError(t, table.Locate(f.Err(), lines), `line 7: quantity "1" is too small`)
	require.NoError(t, table.Locate(nil, lines))
}

func TestHeaderAloneIsNoRows(t *testing.T) {
	rows, err := read[order](strings.TrimSpace(head), table.Options{})
	require.NoError(t, err)
	require.Empty(t, rows)
}

func TestText(t *testing.T) {
	for written, want := range map[string]string{
		"\u200Fمحمد بن علي\u200E": "محمد بن علي", `Société "El Amel"`: `Société "El Amel"`, `"a;""b"""`: `a;"b"`,
		`="007"`: "007", "'=1+1": "=1+1", "=1+1": "=1+1", "'Ali": "'Ali", "1,234": "1,234",
	} {
		rows, err := read[order](head+written+";buy;1\n", table.Options{})
		require.NoError(t, err)
		require.Equal(t, want, rows[0].Reference)
	}
}

func TestFigures(t *testing.T) {
	for written, want := range map[string]money.Figure{
		"33,95": "33.95", "19.99": "19.99", "1 252 363,25": "1252363.25", "1\u202F252\u2009363.25": "1252363.25",
		"1.252.363,25": "1252363.25", "1,252,363": "1252363", "1'252.5": "1252.5", "0,125": "0.125", "1234,567": "1234.567",
		"−5": "-5", "+5": "5", ",5": "0.5", "٥٠٥٫٥": "505.5", "5,25 %": "5.25", "5 000 F CFA": "5000", "505,00 DA": "505.00",
		"12345678901234567,89": "12345678901234567.89",
		// Both exchanges' texts make "au mieux" a market order.
		"Au marché": "market", "au mieux": "market", "BEST": "best", "meilleure limite": "best", "": "",
	} {
		rows, err := read[order](head+"O1;buy;1;"+written+"\n", table.Options{})
		require.NoError(t, err, written)
		require.Equal(t, want, rows[0].Limit, written)
	}
	for _, written := range []string{"1 2", "12 34,5", "1,2,3", "1.234,5.6", "1,234.5,6", "5,", "--5", "NaN", "5 EUR", "0x10", "1e30", "%"} {
		_, err := read[order](head+"O1;buy;1;"+written+"\n", table.Options{})
		require.ErrorContains(t, err, "line 2: limit", written)
	}
	_, err := read[order](head+"O1;buy;1;505 DA\n", table.Options{Currency: "XOF"})
	require.ErrorContains(t, err, "must be a number")
}

func TestAmbiguousNumbers(t *testing.T) {
	for _, c := range []struct{ rows, decimal, want string }{
		{"a;buy;1;1,234\n", "", "ambiguous"},
		{"a;buy;1;1.234\n", "", "ambiguous"},
		{"a;buy;1;1,234\n", "comma", "1 at 1.234"},
		{"a;buy;1;1,234\n", "point", "1 at 1234"},
		{"a;buy;1;1,234\nb;buy;1;99,5\n", "", "1 at 1.234"},
		{"a;buy;1;1,234\nb;buy;1;99.5\n", "", "1 at 1234"},
		{"a;buy;1;1,234\nb;buy;1;99,5\nc;buy;1;99.5\n", "", "ambiguous"},
		{"a;buy;1 000;1,234\n", "", "1000 at 1.234"},
		{"a;buy;1.000;5\n", "", "ambiguous"},
		{"a;buy;1.000;99,5\n", "", "1000 at 99.5"},
		{"a;buy;1,000;99,5\n", "", "ambiguous"},
		{"a;buy;1;99,5\n", "point", "as the option decimal says"},
	} {
		rows, err := read[order](head+c.rows, table.Options{Decimal: c.decimal})
		if err != nil {
			require.ErrorContains(t, err, c.want, c.rows)
			require.ErrorContains(t, err, "option decimal")
			continue
		}
		require.Equal(t, c.want, fmt.Sprint(rows[0].Quantity, " at ", rows[0].Limit), c.rows)
	}
	rows, err := read[order]("reference,side,quantity,limit\na,buy,1,101.125\n", table.Options{})
	require.NoError(t, err)
	require.Equal(t, money.Figure("101.125"), rows[0].Limit)
}

func TestDates(t *testing.T) {
	date := func(written, dateOrder string) string {
		rows, err := read[order](head+"a;buy;1;;"+written+"\n", table.Options{DateOrder: dateOrder})
		if err != nil {
			return err.Error()
		}
		return rows[0].ValidUntil.String()
	}
	for _, written := range []string{
		"2026-08-01", "01/08/2026", "1/8/26", "01.08.2026", "01-08-2026", "2026/08/01", "20260801", "1er août 2026",
		"01-Aug-26", "August 1, 2026", "01/08/2026 14:30", "2026-08-01T00:00:00Z",
	} {
		require.Equal(t, "2026-08-01", date(written, ""), written)
	}
	for _, written := range []string{"31/02/2026", "2026-13-01", "0/1/2026", "46230", "1/8", "1/8/202", "2026-08-01T23:00:00Z"} {
		require.Contains(t, date(written, ""), "is not a date", written)
	}
	require.Equal(t, "2026-01-08", date("01/08/2026", "mdy"))
	require.Contains(t, date("07/27/2026", ""), "date_order to mdy")
	require.Contains(t, date("27/07/2026", "mdy"), "is not a month-first date")
}

func TestAmbiguousEncodings(t *testing.T) {
	for name, c := range map[string]struct {
		encoding encoding.Encoding
		text     string
	}{
		"windows-1256": {charmap.Windows1256, "محمد"},
		"macintosh":    {charmap.Macintosh, "Société"},
		"cp850":        {charmap.CodePage850, "Société"},
	} {
		file := encoded(c.encoding, head+c.text+";buy;1\n")
		_, err := read[order](file, table.Options{})
		for _, want := range []string{"line 2: the encoding is ambiguous", c.text, name} {
			require.ErrorContains(t, err, want)
		}
		rows, err := read[order](file, table.Options{Encoding: name})
		require.NoError(t, err)
		require.Equal(t, c.text, rows[0].Reference)
	}
	const western = "À L’ŒUVRE CRÉÉE N°1 – Aïcha Peña Conceição «\u00A0Été\u00A0» 3m² 5\u00A0€"
	rows, err := read[order](encoded(charmap.Windows1252, head+western+";buy;1\n"), table.Options{})
	require.NoError(t, err)
	require.Equal(t, strings.ReplaceAll(western, "\u00A0", " "), rows[0].Reference)
}

func TestOtherScriptsAreNotReadAsWestern(t *testing.T) {
	for text, code := range map[string]encoding.Encoding{
		"北京": simplifiedchinese.GBK, "张三": simplifiedchinese.GBK, "中国银行": simplifiedchinese.GBK, "台灣銀行": traditionalchinese.Big5,
		"東京証券": japanese.ShiftJIS, "ﾄｳｷｮｳ": japanese.ShiftJIS, "서울": korean.EUCKR, "юрфак": charmap.Windows1251, "Αθήνα": charmap.Windows1253,
	} {
		_, err := read[order](encoded(code, head+text+";buy;1\n"), table.Options{})
		require.ErrorContains(t, err, "line 2", text)
		require.ErrorContains(t, err, "UTF-8", text)
	}
}

func TestEveryBadCellIsReported(t *testing.T) {
	rows, err := read[order](head+"a;hold;1,5\nb;buy;1\n;buy;99999999999999999999\nd;buy;1;;;x\n", table.Options{})
	require.Nil(t, rows)
	p, ok := errors.AsType[*problem.Problem](err)
	require.True(t, ok)
	require.Equal(t, `[line 2: side "hold" must be one of buy, sell line 2: quantity "1,5" is not a whole number `+
		`line 4: reference is required line 4: quantity "99999999999999999999" is out of range `+
		`line 5: column F "x" has no header: a value that holds the separator needs quotation marks]`, fmt.Sprint(p.Fields))
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		file string
		o    table.Options
		kind problem.Type
		want string
	}{
		{file: "", kind: problem.Malformed, want: "no header"},
		{file: "O1,buy,5\n", kind: problem.Malformed, want: "no header"},
		{file: "reference,side,quantity,limte\n", kind: problem.Invalid, want: `column D "limte" is unknown`},
		{file: "reference,side,quantity (milliers)\n", kind: problem.Invalid, want: "is unknown"},
		{file: "reference,side,quantity,Qté\n", kind: problem.Invalid, want: "repeats column C"},
		{file: "reference,side\n", kind: problem.Invalid, want: "quantity is missing"},
		{file: head + "a;buy;10", kind: problem.Invalid, want: "may be cut"},
		{file: head + "\"a;buy;1\nb;buy;1\n", kind: problem.Malformed, want: "line 2: a quotation mark is never closed"},
		{file: head + "\"a;buy;1\n\"b\";buy;1\n", kind: problem.Malformed, want: "line 2: text follows"},
		{file: head + "a\x00;buy;1\n", kind: problem.Malformed, want: "line 2 holds a NUL"},
		{file: head + "été;buy;1\n\xe9;buy;1\n", kind: problem.Malformed, want: "other parts are not"},
		{file: "\uFEFF" + head + "\xe9;buy;1\n", kind: problem.Malformed, want: "line 2 has a damaged character"},
		{file: "\xD0\xCF\x11\xE0", kind: problem.Malformed, want: "old .xls"},
		{file: clean, o: table.Options{Decimal: "dot"}, kind: problem.Invalid, want: `decimal "dot" must be one of`},
		{file: clean, o: table.Options{MaxRows: 1}, kind: problem.TooLarge, want: "more than 1 rows"},
		{file: clean, o: table.Options{MaxSize: 10}, kind: problem.TooLarge, want: "larger than 10 bytes"},
		{file: head + strings.Repeat("x;", table.MaxColumns+1), kind: problem.TooLarge, want: "256 columns"},
		{file: head + strings.Repeat("x", table.MaxCellSize+1) + ";buy;1\n", kind: problem.Invalid, want: "longer than 4096"},
	} {
		_, err := read[order](c.file, c.o)
		require.ErrorContains(t, err, c.want)
		require.Equal(t, c.kind, problem.TypeOf(err), c.want)
	}
	failure := errors.New("connection lost")
	_, _, err := table.Read[order](iotest.ErrReader(failure), table.Options{})
	require.ErrorIs(t, err, failure)
}

func TestStructsAreFlattened(t *testing.T) {
	type (
		account struct {
			Category string `json:"category" enum:"house,client" default:"house"`
		}
		terms struct {
			Rate    money.Figure `json:"coupon_rate"`
			Coupons int          `json:"coupons_per_year" default:"1"`
		}
		key struct {
			ISIN isin.ISIN `json:"isin"`
		}
		row struct {
			key
			Seller  account    `json:"seller"`
			Buyer   account    `json:"buyer"`
			Bond    *terms     `json:"bond,omitzero"`
			Lot     *uint8     `json:"lot"           table:"Quotité"`
			Host    netip.Addr `json:"host,omitzero"`
			Tags    []string   `json:"tags,omitzero"`
			Derived int        `json:"-"`
		}
	)
	const header = "Code ISIN;Catégorie du vendeur;Taux (%);quotite;host\n"
	rows, err := read[row](header+"us 0378331005;Clientèle;5,5;10;192.0.2.1\nUS0378331005;;;;\n", table.Options{})
	require.NoError(t, err)
	apple, house := key{"US0378331005"}, account{"house"}
	require.Equal(t, []row{
		{key: apple, Seller: account{"client"}, Buyer: house, Bond: &terms{"5.5", 1}, Lot: new(uint8(10)), Host: netip.MustParseAddr("192.0.2.1")},
		{key: apple, Seller: house, Buyer: house},
	}, rows)

	_, err = read[row](header+"US0378331004;;;256;x\n", table.Options{})
	require.ErrorContains(t, err, "wrong check digit: it should end in 5 (and 2 more)")
	_, err = read[row]("isin;host\n", table.Options{})
	require.ErrorContains(t, err, "lot is missing")
}

func FuzzRead(f *testing.F) {
	for _, file := range spellings {
		f.Add(file)
	}
	f.Add(workbookOf(f, `<row><c><v>1</v></c></row>`))
	f.Fuzz(func(t *testing.T, file string) { requireRowsOrProblem(t, file) })
}

func requireRowsOrProblem(t *testing.T, file string) {
	rows, lines, err := table.Read[order](strings.NewReader(file), table.Options{})
	if err != nil {
		require.NotEmpty(t, problem.TypeOf(err), "%v", err)
		return
	}
	require.Len(t, lines, len(rows))
	require.IsIncreasing(t, lines)
	for _, row := range rows {
		require.NotEmpty(t, row.Reference)
		require.Contains(t, []string{"buy", "sell"}, row.Side)
		require.Regexp(t, `^(|best|market|-?\d+(\.\d+)?)$`, row.Limit)
	}
}
