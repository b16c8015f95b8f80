package table

func worksheets([]byte) ([]sheet, error) {
	return nil, malformed("the file is a workbook: save it as CSV")
}
