/** A saved TAPI context as a snapshot. */
import { DEFAULT_PATTERNS } from "../models/wiring.js";
import { InputError } from "../network/errors.js";
import { wire } from "../network/intent.js";
import { byId, type Service, type Snapshot, snapshotOf } from "../network/model.js";
import { contextFrom } from "../tapi/context.js";
import { findingsOf, noLength } from "../tapi/findings.js";
import { LineSystem } from "../tapi/line-system.js";
import { unattributed } from "../tapi/occupancy.js";
import { type Owned, Roster } from "../tapi/roster.js";
import { disabledSites, isDisabled } from "../tapi/states.js";
import type { Tables } from "../tapi/tables.js";
import { checkConsistency } from "./consistency.js";
import type { Note } from "./files.js";
import { whereIn } from "./snapshot.js";

export function rosterOfContext(value: unknown, tables: Tables, file: string): Roster {
  const context = contextFrom(value);
  const line = new LineSystem(context, tables);
  if (line.whyUnroutable) throw new InputError(`${file}: ${line.whyUnroutable}`);
  if (line.unmeasured.length > 0) throw new InputError(`${file}: ${noLength(line.unmeasured)} (--default-km)`);
  const addPort = (_site: string, service: string, path: string) =>
    DEFAULT_PATTERNS.add.replace("{path}", path).replace("{service}", () => service);
  return new Roster(context, line, { tables, vacated: new Map(), made: new Map(), addPort });
}

export function snapshotOfContext(
  value: unknown,
  tables: Tables,
  { file, note }: { file: string; note: Note },
): Snapshot {
  const roster = rosterOfContext(value, tables, file);
  const { context, line } = roster;
  const { missing, notes, closed } = findingsOf(roster, tables);
  for (const text of notes) note(`${file}: ${text}`);
  for (const text of missing)
    note(`${file}: ${text}; what it does not show is taken as free, but the adapter would write nothing`);
  const rows = byId(tables.services);
  const legs = new Set<Owned>();
  const services = [...roster.ids].flatMap((id): Service[] => {
    const request = roster.requestOf(id);
    if (!request) return [];
    const own = [...roster.byService.get(id)].filter((owned) => roster.legOf(request, owned));
    const [first, second] = ["PRIMARY", "SECONDARY"].map((path) => own.find((owned) => owned.path === path));
    for (const owned of [first, second]) if (owned) legs.add(owned);
    if (own.length === 0 && roster.byService.has(id)) return [];
    const spare = second
      ? roster.legOf(request, second)
      : first?.channels[1] && roster.legOf(request, first, first.channels[1]);
    const ports = { PRIMARY: (first && roster.legOf(request, first)) ?? null, SECONDARY: spare ?? null };
    const onSecondary =
      second && (rows.get(id)?.onSecondary ?? (!first || (first.service.enabled === false && second.service.enabled)));
    const frozen = (first?.service.resilient || first?.service.locked) && { frozen: true };
    return [{ ...request, ...frozen, ...wire(ports, onSecondary ? "SECONDARY" : "PRIMARY") }];
  });
  const strays = line.plant.links.flatMap(({ id }) => {
    const channels = [...roster.byLink.get(id)].flatMap((owned) => (legs.has(owned) ? owned.channels.slice(0, 2) : []));
    return unattributed(context, line, id, channels, missing.length === 0 && closed.has(id));
  });
  const silent = [...disabledSites(context, line)];
  const dark = line.plant.links.filter(({ id }) => isDisabled(roster, id, new Set(silent)));
  const isCutOff = (site: string) =>
    line.plant.links.every((link) => dark.includes(link) || ![link.a, link.b].includes(site));
  const [dead, unreachable] = [silent.filter(isCutOff), silent.filter((site) => !isCutOff(site))];
  const cut = dark.filter(({ a, b }) => !dead.includes(a) && !dead.includes(b)).map(({ id }) => id);
  const snapshot = snapshotOf({
    ...line.plant,
    services,
    ...(strays.length > 0 && { strays }),
    ...(dead.length + cut.length > 0 && { failed: { nodes: dead, links: cut } }),
    ...(unreachable.length > 0 && { unreachable: { nodes: unreachable } }),
  });
  checkConsistency(snapshot, file, whereIn(file, snapshot));
  return snapshot;
}
