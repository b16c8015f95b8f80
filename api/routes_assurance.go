package api

func assuranceRoutes() []route { return nil }
