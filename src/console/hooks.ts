/** The plugin's state, kept fresh. */
import { useEffect, useRef, useState } from "preact/hooks";
import type { Status } from "../api/status.js";
import type { Incident } from "../incident/incident.js";
import { ApiError, get, listen } from "./client.js";

const RETRY_MS = 2000;

export interface Live {
  status?: Status;
  /** Newest first. */
  incidents: Incident[];
  /** False while this page cannot reach the plugin. */
  connected: boolean;
  /** Go up with each connection, and with each line of the audit trail. */
  connections: number;
  events: number;
}

/** Of two copies of an incident, the later one is kept. */
function merged(incidents: Incident[], more: Incident[]): Incident[] {
  const all = new Map(incidents.map((incident) => [incident.id, incident]));
  for (const incident of more)
    if (incident.updatedAt >= (all.get(incident.id)?.updatedAt ?? "")) all.set(incident.id, incident);
  return [...all.values()].sort((a, b) => Number(b.id) - Number(a.id)).slice(0, 100);
}

export function useLive(signOut: () => void): Live {
  const [live, setLive] = useState<Live>({ incidents: [], connected: true, connections: 0, events: 0 });
  useEffect(() => {
    const stop = new AbortController();
    const update = (change: (before: Live) => Partial<Live>) => setLive((before) => ({ ...before, ...change(before) }));
    const add = (more: Incident[]) => update(({ incidents }) => ({ incidents: merged(incidents, more) }));
    const listener = {
      opened() {
        update(({ connections }) => ({ connected: true, connections: connections + 1, incidents: [] }));
        get<Incident[]>("/incidents").then(add, () => {});
      },
      received(event: string, json: string) {
        if (event === "status") update(() => ({ status: JSON.parse(json) }));
        else if (event === "incident") add([JSON.parse(json)]);
        else update(({ events }) => ({ events: events + 1 }));
      },
      closed: (error: unknown) =>
        error instanceof ApiError && error.status === 401 ? signOut() : update(() => ({ connected: false })),
    };
    listen(listener, stop.signal);
    return () => stop.abort();
  }, []);
  return live;
}

/** What is at `path`, fetched again when `version` changes: one request at a time, and no more often than `gapMs`. */
export function useFetched<T>(path: string | undefined, version: string | number = 0, gapMs = 0): T | undefined {
  const [fetched, setFetched] = useState<{ path: string; value: T }>();
  const state = useRef({ path, stale: false, busy: false }).current;
  useEffect(() => {
    Object.assign(state, { path, stale: true });
    const refresh = async () => {
      if (state.busy || !state.stale || state.path === undefined) return;
      const wanted = state.path;
      Object.assign(state, { busy: true, stale: false });
      const value = await get<T>(wanted).catch(() => undefined);
      if (value === undefined) state.stale = true;
      else setFetched({ path: wanted, value });
      setTimeout(
        () => {
          state.busy = false;
          refresh();
        },
        value === undefined ? RETRY_MS : gapMs,
      );
    };
    refresh();
    return () => {
      state.path = undefined;
    };
  }, [path, version]);
  return fetched?.path === path ? fetched?.value : undefined;
}
