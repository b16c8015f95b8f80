package main

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime/debug"
	"time"

	"csd/api"
)

type tlsFlags struct {
	TLSCert     string `group:"TLS" help:"Serve HTTPS with this certificate chain, in PEM."            type:"path" placeholder:"FILE" and:"tls"`
	TLSKey      string `group:"TLS" help:"Its private key."                                            type:"path" placeholder:"FILE" and:"tls"`
	TLSClientCA string `group:"TLS" help:"Admit only clients with a certificate from this authority." type:"path" placeholder:"FILE"`
}

// tlsConfig is nil for plain HTTP.
func (f tlsFlags) tlsConfig() (*tls.Config, error) {
	if f == (tlsFlags{}) {
		return nil, nil
	}
	if f.TLSCert == "" || f.TLSKey == "" {
		return nil, misuse("TLS needs both --tls-cert and --tls-key")
	}
	certificate, err := tls.LoadX509KeyPair(f.TLSCert, f.TLSKey)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12, NextProtos: []string{"h2", "http/1.1"}}
	if f.TLSClientCA == "" {
		return config, nil
	}
	authorities, err := os.ReadFile(f.TLSClientCA)
	if err != nil {
		return nil, fmt.Errorf("--tls-client-ca: %w", err)
	}
	config.ClientAuth, config.ClientCAs = tls.RequireAndVerifyClientCert, x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(authorities) {
		return nil, fmt.Errorf("--tls-client-ca: %s holds no certificate in PEM", f.TLSClientCA)
	}
	return config, nil
}

type limitFlags struct {
	MaxRate          uint32 `group:"Limits" help:"Requests a second for each token."                   default:"20000"`
	MaxFailedSignIns uint32 `group:"Limits" help:"Bad tokens a minute from each address."              default:"1000"`
	MaxStreams       uint32 `group:"Limits" help:"Open streams. One member may have half."             default:"2000"`
	MaxRequestMemory uint32 `group:"Limits" help:"MiB of requests in progress. One member may have half." default:"256"`

	FrozenAfter time.Duration `group:"Limits" help:"Silence after which another server's locks are taken back." default:"10s"`
}

func (f limitFlags) limits() api.Limits {
	return api.Limits{
		Rate: int(f.MaxRate), FailedSignIns: int(f.MaxFailedSignIns), Streams: int64(f.MaxStreams), Memory: int64(f.MaxRequestMemory) << 20,
	}
}

// softMemory keeps a cycle of a million orders under 1 GiB. Left alone, Go's heap grows to twice what is in use.
const softMemory = 768 << 20

// ballast is never touched, and takes no memory itself. Without it, the heap of a server that takes small requests
// is so small that the collector runs scores of times a second.
var ballast []byte //nolint:unused // Being there is its use.

const ballastSize = 24 << 20

// limitMemory makes the collector work harder near softMemory, unless GOMEMLIMIT sets another limit.
func limitMemory() {
	ballast = make([]byte, ballastSize)
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softMemory)
	}
}

type logFlags struct {
	LogFormat string     `group:"Logs" help:"text or json."                                          default:"text" enum:"text,json"`
	LogLevel  slog.Level `group:"Logs" help:"debug (every request), info (writes and refusals), warn or error." default:"info"`
}

func (f logFlags) logger(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: f.LogLevel}
	if f.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}
