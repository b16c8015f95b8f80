package api

func formatRoutes() []route { return nil }
