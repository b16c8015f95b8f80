package embedded

import (
	"maps"
	"slices"
)

// tuned suits a ledger that is written in large sets. It is written to a new cluster's postgresql.conf, where an
// operator may change it.
const tuned = `
# Set by csd for a ledger that is written in large sets.
shared_buffers = 512MB
wal_buffers = 64MB
max_wal_size = 4GB
checkpoint_timeout = 15min
work_mem = 64MB
maintenance_work_mem = 256MB
random_page_cost = 1.1
jit = off
timezone = 'UTC'
log_timezone = 'UTC'
log_checkpoints = off
`

// maxUnarchived is how much log waits for an archive that is away. Beyond it the archive is given up, and not the books' disk.
const maxUnarchived = "8GB"

// arguments gives the server's command line, which prevails over its configuration files.
func (o Options) arguments() []string {
	durable := "on"
	if o.Disposable {
		durable = "off"
	}
	settings := map[string]string{
		"fsync": durable, "synchronous_commit": durable, "full_page_writes": durable,
		"max_slot_wal_keep_size": maxUnarchived,
	}
	maps.Copy(settings, o.Settings)
	maps.Copy(settings, map[string]string{
		"listen_addresses":        "",
		"port":                    port,
		"unix_socket_directories": socketDir,
		"unix_socket_permissions": "0700",
	})
	var args []string
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		args = append(args, "-c", key+"="+settings[key])
	}
	return args
}
