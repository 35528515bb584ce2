/** Prometheus metrics. Without a token they hold no names of sites, services or people. */
import { Counter, Gauge, Registry } from "prom-client";
import type { Engine } from "../engine/engine.js";
import { CLOSED_STATES, OPEN_STATES, TROUBLES } from "../incident/incident.js";
import { needsApproval } from "./notice.js";
import { type Status, statusOf } from "./status.js";

interface Metrics {
  contentType: string;
  /** With `named`, each site in trouble is given with its error. */
  text(named: boolean): Promise<string>;
}

function longestOutageS({ state }: Engine): number {
  let sinceMs = Date.now();
  for (const { down } of state.harms.values()) if (down) sinceMs = Math.min(sinceMs, Date.parse(down));
  return Math.round((Date.now() - sinceMs) / 1000);
}

export function metricsOf(engine: Engine): Metrics {
  const { network } = engine;
  const { detector } = network;
  const registry = new Registry();
  const registers = [registry];
  const readings: [name: string, help: string, read: (status: Status) => number | boolean][] = [
    ["drama_feed_live", "1 while the plugin is in sync with the network", (s) => s.feed.state === "live"],
    ["drama_paused", "1 while an operator has paused all writes", (s) => s.pausedBy !== undefined],
    ["drama_fenced", "1 once another client has taken mastership", (s) => s.fenced !== undefined],
    ["drama_standby", "1 on an instance that does not lead", (s) => s.standby !== undefined],
    ["drama_journal_failed", "1 while the journal cannot be written", (s) => s.journalFault !== undefined],
    ["drama_services", "Services in the inventory", (s) => s.network.services],
    ["drama_services_down", "Services without light", (s) => s.network.down],
    [
      "drama_longest_outage_seconds",
      "How long the service that went down first has been down",
      () => longestOutageS(engine),
    ],
    ["drama_services_narrowed", "Services with light, below their rate", (s) => s.network.narrowed],
    ["drama_approval_waiting", "1 while a plan waits for someone to approve it", () => needsApproval(engine)],
    ["drama_zones", "Zones that are in force", (s) => s.zones.filter(({ active }) => active).length],
    ["drama_services_unprotected", "First-class services with light but no backup", (s) => s.network.unprotected],
    ["drama_failed_sites", "Sites inferred to have failed", (s) => s.failed.nodes.length],
    ["drama_cut_links", "Dark links between living sites", (s) => s.failed.links.length],
    ["drama_unreachable_sites", "Sites that pass light but do not answer", (s) => s.unreachable.length],
    ["drama_services_displaced", "Services that are not on their nominal legs", (s) => s.network.displaced],
    ["drama_writes_pending", "Approved writes that are not done yet", (s) => s.writes.pending],
    ["drama_writes_stuck", "Those of them that keep failing", (s) => s.writes.stuck],
    ["drama_root_alarms", "Standing alarms that are causes", () => detector.causes.size],
    ["drama_sympathetic_alarms", "Standing alarms that are consequences", () => detector.sympathetic.size],
    ["process_resident_memory_bytes", "Resident memory", () => process.memoryUsage.rss()],
    ["nodejs_heap_size_used_bytes", "Heap in use by the main thread", () => process.memoryUsage().heapUsed],
  ];
  const gauges = readings.map(([name, help, read]) => ({ gauge: new Gauge({ name, help, registers }), read }));
  const state = new Gauge({
    name: "drama_incident_state",
    help: "1 for the state of the latest incident",
    labelNames: ["state"],
    registers,
  });
  const troubles = new Gauge({
    name: "drama_troubles",
    help: "Sites and boxes in trouble",
    labelNames: ["kind"],
    registers,
  });
  const trouble = new Gauge({
    name: "drama_trouble",
    help: "1 for each site or box in trouble, with its own error. Only for a scrape that has a token",
    labelNames: ["name", "kind", "error"],
    registers,
  });
  const counter = (name: string, help: string, ...labelNames: string[]) =>
    new Counter({ name, help, labelNames, registers });

  const alarms = counter("drama_alarm_updates_total", "Alarms raised, changed or cleared");
  network.alarms.subscribe((update) => alarms.inc(update.alarms.size));
  const skipped = counter("drama_skipped_total", "Alarms and other entries that were received and not used", "why");
  for (const why of ["malformed", "unmapped", "late"]) skipped.inc({ why }, 0);
  engine.skipped.subscribe(({ why }) => skipped.inc({ why }));
  const intents = counter("drama_intents_total", "Intents by operation and outcome", "op", "outcome");
  engine.records.subscribe((record) => {
    if (record.type === "outcome") intents.inc({ op: record.op, outcome: record.outcome });
  });
  const events = counter(
    "drama_events_total",
    "Lines of the audit trail by type, which for an incident is the state that it entered",
    "type",
  );
  for (const type of ["opened", "failed", "retry"]) events.inc({ type }, 0);
  engine.events.subscribe(({ type }) => events.inc({ type }));

  return {
    contentType: registry.contentType,
    text(named) {
      const status = statusOf(engine);
      for (const { gauge, read } of gauges) gauge.set(Number(read(status)));
      for (const name of [...OPEN_STATES, ...CLOSED_STATES])
        state.set({ state: name }, Number(status.incident?.state === name));
      for (const kind of Object.keys(TROUBLES))
        troubles.set({ kind }, status.troubles.filter((each) => each.kind === kind).length);
      trouble.reset();
      for (const { name, kind, text } of named ? status.troubles : [])
        trouble.set({ name, kind, error: text.slice(0, 200) }, 1);
      return registry.metrics();
    },
  };
}
