package main

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/day"
	"csd/internal/client"
	"csd/internal/pgtest"
	"csd/internal/postgres"
)

// selfSigned makes a certificate for loopback that is its own authority, and a file with it and its key.
func selfSigned(t *testing.T) (tls.Certificate, string) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	require.NoError(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, err)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	file := filepath.Join(t.TempDir(), "certificate.pem")
	require.NoError(t, os.WriteFile(file, text, 0o600))
	certificate, err := tls.X509KeyPair(text, text)
	require.NoError(t, err)
	return certificate, file
}

func TestTLSAdmitsOnlyClientsOfTheGivenAuthority(t *testing.T) {
	t.Parallel()
	own, ownFile := selfSigned(t)
	member, memberFile := selfSigned(t)
	stranger, _ := selfSigned(t)
	s := startServing(t, "--manual", "--database-url", pgtest.URL(t, nil), "--tls-cert", ownFile, "--tls-key", ownFile, "--tls-client-ca", memberFile)
	call := func(shown ...tls.Certificate) error {
		config := &tls.Config{RootCAs: x509.NewCertPool(), Certificates: shown}
		config.RootCAs.AddCert(own.Leaf)
		s.HTTP = &http.Client{Transport: &http.Transport{TLSClientConfig: config, ForceAttemptHTTP2: true}}
		defer s.HTTP.CloseIdleConnections()
		_, err := client.Call[day.Day](t.Context(), s.Client, "GET /v1/day", nil)
		return err
	}
	require.NoError(t, call(member))
	require.Error(t, call(stranger))
	require.Error(t, call())

	_, err := runCommand(t, "serve", "--tls-client-ca", memberFile)
	require.ErrorContains(t, err, "needs both")
}

func TestMemoryIsLimitedUnlessTheOperatorHasChosen(t *testing.T) {
	const chosen = 5 << 30
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	for setting, want := range map[string]int64{"": softMemory, "5GiB": chosen} {
		t.Setenv("GOMEMLIMIT", setting)
		debug.SetMemoryLimit(chosen)
		limitMemory()
		require.Equal(t, want, debug.SetMemoryLimit(-1))
	}
}

func TestAFaultyURLDoesNotShowItsPassword(t *testing.T) {
	t.Parallel()
	for _, url := range []string{"postgres://csd:a@SECRET@127.0.0.1/csd?sslmode=x", "postgres://csd:a@SECRET@127.0.0.1/csd", "password='a SECRET"} {
		_, err := runCommand(t, "verify", "--database-url", url)
		require.ErrorContains(t, err, "the database URL")
		require.NotContains(t, err.Error(), "SECRET")
	}
}

func TestUnsafeSettingsAreOverriddenOrNamed(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t, nil) // Its server gives up durability for speed.
	for options, want := range map[string]string{"": "on", "&synchronous_commit=local": "on", "&synchronous_commit=remote_apply": "remote_apply"} {
		conn, err := postgres.Connect(t.Context(), url+options)
		require.NoError(t, err)
		var got string
		require.NoError(t, conn.QueryRow(t.Context(), "SHOW synchronous_commit").Scan(&got))
		require.Equal(t, want, got)
		require.NoError(t, conn.Close(t.Context()))
	}
	var log bytes.Buffer
	require.NoError(t, warnOfHazards(t.Context(), url, slog.New(slog.NewTextHandler(&log, nil))))
	require.Regexp(t, "NOT SAFE.*fsync", log.String())
}
