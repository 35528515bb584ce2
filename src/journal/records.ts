/** The statements that store a batch of records. */
import type { JournalRecord } from "../incident/messages.js";
import { insert, type Parameter, type Statement, TABLES, type Table, upsert } from "./database.js";
import { Base, isLarge } from "./delta.js";

/** The last base that was stored, for each kind of document. */
export type Bases = Partial<Record<"rounds" | "plans", Base>>;

const json = JSON.stringify;
const number = (incident?: string) => (incident ? Number(incident) : null);

const put = (table: Table, key: string, document: unknown): Statement[] => [
  document === undefined
    ? [`DELETE FROM ${table} WHERE ${TABLES[table].columns.split(",")[0]} = ?`, key]
    : upsert(table, key, json(document)),
];

function putLarge(bases: Bases, kind: keyof Bases, incident: string, key: Parameter[], text: string): Statement[] {
  if (!isLarge(text)) return [upsert(kind, ...key, text, null)];
  const delta = bases[kind]?.delta(text);
  if (delta) return [upsert(kind, ...key, delta, bases[kind]?.id ?? null)];
  const base = new Base(text);
  bases[kind] = base;
  return [upsert("bases", base.id, kind, number(incident), base.packed), ...putLarge(bases, kind, incident, key, text)];
}

/** It leaves in `bases` any that it makes. */
export function statementsOf(record: JournalRecord, bases: Bases): Statement[] {
  switch (record.type) {
    case "fact":
      return put("facts", record.name, record.value);
    case "incident":
      return [upsert("incidents", number(record.incident.id), json(record.incident))];
    case "event":
      return [insert("events", number(record.event.incident), json(record.event))];
    case "round":
      return putLarge(bases, "rounds", record.incident, [number(record.incident), record.round], json(record.basis));
    case "plan":
      return putLarge(bases, "plans", record.incident, [record.id, number(record.incident), record.round], record.json);
    case "write":
      return put("writes", json(record.id), record.write);
    case "intent": {
      const { intent, at, plan, incident } = record;
      return [upsert("intents", intent.id, number(incident), intent.op, "sent", null, json({ ...intent, at, plan }))];
    }
    case "outcome":
      return [
        ["UPDATE intents SET outcome = ?, reason = ? WHERE id = ?", record.outcome, record.reason ?? null, record.id],
      ];
    case "adopt-switches": {
      const switches = `AND (document LIKE '%"type":"switched"%' OR document LIKE '%"type":"switch-failed"%')`;
      return Object.entries({ events: switches, intents: "", outages: "" }).map(([table, only]) => [
        `UPDATE ${table} SET incident = ? WHERE incident IS NULL ${only}`,
        number(record.incident),
      ]);
    }
    case "harms":
      return put("harms", json(record.service), record.harms && [record.service, record.harms]);
    case "outage":
      return [insert("outages", number(record.incident), json(record.outage))];
    case "nominal":
      return put("nominal", json(record.service), record.nominal && [record.service, record.nominal]);
    case "note":
      return put("notes", json(record.key), record.value === undefined ? undefined : [record.key, record.value]);
  }
}
