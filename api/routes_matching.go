package api

func matchingRoutes() []route { return nil }
