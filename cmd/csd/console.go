package main

import (
	"context"
	"log/slog"
	"net/http"

	"csd/internal/store"
)

type consoleFlags struct{}

func (consoleFlags) withConsole(_ context.Context, rest http.Handler, _ *store.Store, _ *slog.Logger) (http.Handler, error) {
	mux := http.NewServeMux()
	mux.Handle("/", rest)
	mux.Handle("GET /{$}", http.RedirectHandler("/docs", http.StatusFound))
	return mux, nil
}
