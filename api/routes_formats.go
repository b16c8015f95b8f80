package api

import "csd/accounts"

func formatRoutes() []route {
	return []route{
		create("POST /v1/imports/members", "Admit a list of members, all or none", forOperator, accounts.ImportMembers),
		create("POST /v1/imports/securities", "Admit a list of securities, all or none", forOperator, accounts.ImportSecurities),
		create("POST /v1/imports/positions", "Credit opening positions, all or none", forOperator, accounts.ImportPositions),
	}
}
