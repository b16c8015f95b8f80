package api

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"csd/day"
	"csd/internal/store"
)

const (
	// vitalsLifetime is how long a reading serves, so that callers with no token cannot load the database.
	vitalsLifetime = 10 * time.Second
	// vitalsPatience keeps each of the two queries, and so a scrape, within Prometheus's ten seconds.
	vitalsPatience = 2 * time.Second
)

// vitals are the metrics that come from the database. What cannot be read is left out, and never given stale.
type vitals struct {
	store *store.Store
	log   *slog.Logger

	mutex   sync.Mutex
	readAt  time.Time
	reading []prometheus.Metric
}

// Describe gives nothing, which lets the metrics come and go.
func (*vitals) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (v *vitals) Collect(metrics chan<- prometheus.Metric) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if time.Since(v.readAt) > vitalsLifetime {
		v.reading = append(v.ofStandbys(), v.ofBooks()...)
		v.readAt = time.Now()
	}
	for _, metric := range v.reading {
		metrics <- metric
	}
}

func (v *vitals) ofStandbys() []prometheus.Metric {
	ctx, cancel := context.WithTimeout(context.Background(), vitalsPatience)
	defer cancel()
	r, err := v.store.Replication(ctx)
	if err != nil {
		v.log.Debug("the standbys' metrics could not be read", "error", err)
		return nil
	}
	metrics := []prometheus.Metric{
		gaugeOf("csd_standby_required", "1 if a commit waits for a standby.", oneIf(r.Synchronous)),
		gaugeOf("csd_standbys", "Standbys that are connected to the primary.", float64(r.Standbys)),
	}
	if !r.LagHidden {
		metrics = append(metrics, gaugeOf("csd_standby_lag_seconds", "How far the slowest standby is behind.", r.LagSeconds))
	}
	return metrics
}

func (v *vitals) ofBooks() []prometheus.Metric {
	ctx, cancel := context.WithTimeout(context.Background(), vitalsPatience)
	defer cancel()
	var now day.Vitals
	err := v.store.Read(ctx, store.System, func(tx *store.Tx) (err error) {
		now, err = day.ReadVitals(ctx, tx)
		return err
	})
	readable := gaugeOf("csd_books_readable", "1 if the metrics of the books could be read.", oneIf(err == nil))
	if err != nil {
		v.log.Debug("the books' metrics could not be read", "error", err)
		return []prometheus.Metric{readable}
	}
	backup := now.Backup
	metrics := []prometheus.Metric{
		readable,
		gaugeOf("csd_alerts_open", "The operator's open alerts.", float64(now.OpenAlerts)),
		gaugeOf("csd_orders_unsettled", "Due orders that were examined and did not settle.", float64(now.Backlog.Unsettled)),
		gaugeOf("csd_fails", "Unsettled orders that were due before the business date.", float64(now.Backlog.Fails)),
		gaugeOf("csd_backup_timestamp_seconds", "When the last backup was taken, or 0.", timestamp(backup.TakenAt)),
		gaugeOf("csd_backup_behind", "1 if a day has closed that is in no backup.", oneIf(backup.Lacks(now.LastSeal.BusinessDate))),
		gaugeOf("csd_log_archive_timestamp_seconds", "The latest time that a restore can go to, or 0.", timestamp(backup.ArchivedUntil)),
	}
	if v.store.ClockOn {
		metrics = append(metrics, gaugeOf("csd_timetable_late_seconds", "How long the next step has been due.", now.Late.Seconds()))
	}
	return metrics
}

func gaugeOf(name, help string, value float64) prometheus.Metric {
	return prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), prometheus.GaugeValue, value)
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func timestamp(t time.Time) float64 {
	if t.IsZero() {
		return 0
	}
	return float64(t.Unix())
}
