package api

func exchangeRoutes() []route { return nil }
