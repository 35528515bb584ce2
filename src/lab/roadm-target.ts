/** A ROADM as a gNMI target: turns a Set on the OpenConfig models into an edit of its tables. */
import { isDeepStrictEqual } from "node:util";
import { type Doc, isDoc, type Json } from "../gnmi/path.js";
import { type Change, invalid, type Target } from "../gnmi/server/target.js";
import { valueAt } from "../gnmi/tree.js";
import { ALARMS, CLOCK } from "../models/alarm-model.js";
import {
  APS,
  apsDoc,
  apsFrom,
  CHANNELS,
  COMPONENTS,
  channelDoc,
  channelFrom,
  PART_TABLES,
  transponderDoc,
  transponderFrom,
} from "../models/device-model.js";
import { parseLabel } from "../models/label.js";
import type { Part } from "../models/wiring.js";
import type { Optics } from "./optics.js";
import type { DeviceEdit, Roadm } from "./roadm.js";

const NO_ALARMS = { ...ALARMS };

/** The first member of `given` that the device would not store. */
function unsupported(given: Json | undefined, stored: Json | undefined): string | undefined {
  if (!isDoc(given)) return undefined;
  for (const member in given) {
    const inner = isDoc(stored) && stored[member] !== undefined ? unsupported(given[member], stored[member]) : member;
    if (inner) return inner;
  }
  return undefined;
}

function editOf(roadm: Roadm, changes: Change[]): Required<DeviceEdit> {
  const edit: Required<DeviceEdit> = { deletes: [], channels: [], transponders: [], forces: [] };
  for (const { table, key, after } of changes) {
    const name = `${roadm.id}: ${table.path.at(-1)} ${key}`;
    const parsed = <T>(value: T | undefined, render: (value: T) => Doc, needs: string): T => {
      if (!value) throw invalid(`${name} needs ${needs}`);
      const extra = unsupported(after, render(value));
      if (extra) throw invalid(`${name}: this device has no ${extra}`);
      return value;
    };
    if (table === CHANNELS) {
      if (!/^\d+$/.test(key) || Number(key) >= 2 ** 32) throw invalid(`${name}: the index must be a uint32`);
      const channel = after && parsed(channelFrom(key, after), channelDoc, "both frequencies and both ports");
      const status = valueAt(after, ["config", "admin-status"]) ?? "ENABLED";
      if (status !== "ENABLED" && status !== "DISABLED")
        throw invalid(`${name}: admin-status must be ENABLED or DISABLED`);
      if (channel) edit.channels.push(channel);
      else edit.deletes.push(Number(key));
    } else if (table === COMPONENTS) {
      edit.transponders.push(
        parsed(after && transponderFrom(key, after), transponderDoc, "a frequency, and cannot be deleted"),
      );
    } else {
      const { force } = parsed(
        apsFrom(after),
        (aps) => apsDoc(key, aps.force),
        "a force-to-port of NONE, PRIMARY or SECONDARY",
      );
      edit.forces.push({ name: key, force });
    }
  }
  return edit;
}

export function roadmTarget(roadm: Roadm, optics: Optics, part?: Part): Target {
  const { witness } = optics;
  const writable = part ? [PART_TABLES[part]] : [CHANNELS, COMPONENTS, APS];
  // The other boxes of a site have an alarm list too, but every alarm here is the ROADM's.
  const alarms = part && part !== "roadm" ? NO_ALARMS : ALARMS;
  return {
    store: part ? roadm.store.only([...writable, alarms, CLOCK]) : roadm.store,
    writable,
    commit(changes) {
      const edit = editOf(
        roadm,
        changes.filter(
          ({ table, before, after }) =>
            !isDeepStrictEqual(before, after) || (table === COMPONENTS && after?.["optical-channel"]),
        ),
      );
      roadm.check(edit);
      const saw = (what: string, name = "", service = parseLabel(name)?.service) =>
        witness.saw("write", { service, detail: `${what} ${roadm.id} ${name}` });
      for (const { name, force } of edit.forces) if (force !== "NONE") witness.saw("switch-request", { detail: name });
      for (const index of edit.deletes)
        saw("release", roadm.channels.get(index)?.name, roadm.channels.get(index)?.madeFor);
      for (const { name } of edit.channels) saw("establish", name);
      optics.settle();
      roadm.apply(edit);
    },
  };
}
