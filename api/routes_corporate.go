package api

func corporateRoutes() []route { return nil }
