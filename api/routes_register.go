package api

func registerRoutes() []route { return nil }
