package api

func feeRoutes() []route { return nil }
