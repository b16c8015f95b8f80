package postgres

import (
	"context"
	"fmt"
	"maps"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// sessionDefaults give way to the URL's own.
var sessionDefaults = map[string]string{
	// The same statement meets ten rows in one cycle and a million in the next: no one plan suits both.
	"plan_cache_mode": "force_custom_plan",
	"jit":             "off",
	// A server that has died or been cut off must not keep the books locked, even if no other is there to take them back.
	"tcp_keepalives_idle":                 "4",
	"tcp_keepalives_interval":             "2",
	"tcp_keepalives_count":                "3",
	"idle_in_transaction_session_timeout": "10min",
}

const (
	applySettings = "SELECT set_config(key, value, false) FROM json_each_text($1)"
	// durable raises a setting under which a commit is reported before the standby has it on disk, and keeps a stricter one.
	durable = "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') <> 'remote_apply'"
	// speakUTF8 leaves another database's bytes as they are, so that a backup can carry its books out.
	speakUTF8 = "SELECT set_config('client_encoding', 'UTF8', false) WHERE current_setting('server_encoding') = 'UTF8'"
)

// setUpSessions makes the settings once a connection is open. A pooler refuses or drops those that come with its opening.
func setUpSessions(config *pgx.ConnConfig) {
	if _, given := config.RuntimeParams["application_name"]; !given {
		config.RuntimeParams["application_name"] = "csd"
	}
	settings := maps.Clone(sessionDefaults)
	settings["synchronous_commit"] = ""
	for name := range settings {
		if value, given := config.RuntimeParams[name]; given {
			settings[name] = value
			delete(config.RuntimeParams, name)
		}
	}
	maps.DeleteFunc(settings, func(_, value string) bool { return value == "" })
	settings["client_min_messages"] = "warning" // Commit listens for one.
	delete(config.RuntimeParams, "client_min_messages")

	config.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		encoded, err := json.Marshal(settings)
		if err != nil {
			return err
		}
		var batch pgconn.Batch
		batch.ExecParams(applySettings, [][]byte{encoded}, nil, nil, nil)
		batch.ExecParams(durable, nil, nil, nil, nil)
		batch.ExecParams(speakUTF8, nil, nil, nil, nil)
		return conn.ExecBatch(ctx, &batch).Close()
	}
}

// requireUTF8 refuses a database that would garble names.
func requireUTF8(conn *pgx.Conn) error {
	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" {
		return fmt.Errorf("the database's encoding is %s, and must be UTF8: make one with "+
			"CREATE DATABASE csd ENCODING 'UTF8' TEMPLATE template0, and move any books there with csd backup and csd restore", encoding)
	}
	return nil
}
