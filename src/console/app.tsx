/** The page: header and banners, the map with its inspector, and the incident beside them. */
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Identity } from "../api/access.js";
import { messageOf } from "../network/errors.js";
import { byId, type Snapshot } from "../network/model.js";
import { Topology } from "../network/topology.js";
import type { Plan } from "../recovery/plan.js";
import { Details } from "./details.js";
import { Banners, Header } from "./header.js";
import { useFetched, useLive } from "./hooks.js";
import { IncidentPanel } from "./incident-panel.js";
import { Inspector } from "./inspector.js";
import { NetworkMap } from "./map.js";
import type { Act, Selection } from "./view.js";

export type User = Identity & { lab: boolean };

const NETWORK_GAP_MS = 1000;

export function App({ user, signOut }: { user: User; signOut: () => void }) {
  const { status, incidents, connected, connections, events } = useLive(signOut);
  const [chosen, choose] = useState<{ latest?: string; incident?: string; plan?: string }>({});
  const [selection, select] = useState<Selection>();
  const [refusal, setRefusal] = useState("");
  const act: Act = (action) => {
    setRefusal("");
    action().catch((error) => setRefusal(messageOf(error)));
  };

  // A new incident takes the screen from any older one that was being read.
  const latest = incidents.at(0);
  const incident = (chosen.latest === latest?.id && incidents.find(({ id }) => id === chosen.incident)) || latest;
  const offers = incident?.plans ?? [];
  const offer =
    offers.find(({ id }) => id === chosen.plan) ??
    offers.find(({ id }) => id === incident?.execution?.plan) ??
    offers.at(0);
  const network = useFetched<Snapshot>(
    status && "/network",
    `${connections} ${status?.network.version}`,
    NETWORK_GAP_MS,
  );
  const plan = useFetched<Plan>(offer && `/plans/${offer.id}`);
  const basis = useFetched<Snapshot>(offer && `/incidents/${incident?.id}/snapshot?plan=${offers[0].id}`);
  const comparison = useMemo(() => {
    if (!network) return undefined;
    const planned =
      plan && basis ? { before: byId(basis.services), after: byId(plan.services) } : { before: byId(network.services) };
    return { network, topology: new Topology(network), ...planned };
  }, [network, plan, basis]);

  const alert =
    !connected || status?.feed.state === "lost"
      ? "✕ NO FEED · "
      : latest?.state === "awaiting-approval"
        ? "▲ APPROVAL WAITING · "
        : "";
  useEffect(() => {
    document.title = `${alert}drama-pro`;
  }, [alert]);

  const mayAct = user.role === "approver" && connected;
  const lab = user.lab && mayAct;
  return (
    <div class={connected && status?.feed.state === "live" ? "app" : "app stale"}>
      <Header user={user} status={status} mayAct={mayAct} act={act} signOut={signOut} />
      <Banners status={status} connected={connected} refusal={refusal} dismiss={() => setRefusal("")} />
      <main>
        <aside aria-label="Incident">
          <IncidentPanel
            {...{ incident, incidents, offer, comparison, status, mayAct, act }}
            chooseIncident={(id) => choose({ latest: latest?.id, incident: id })}
            choosePlan={(id) => choose({ ...chosen, plan: id })}
          />
          {comparison && (
            <Details {...{ incident, comparison, selection, select, act }} version={`${connections} ${events}`} />
          )}
        </aside>
        <div class="stage">
          {comparison && status && comparison.network.nodes.length > 0 ? (
            <NetworkMap {...{ comparison, status, incident, selection, select, lab, act }} past={incident !== latest} />
          ) : (
            <p class="empty">Waiting for the network…</p>
          )}
          {comparison && status && selection && <Inspector {...{ comparison, status, selection, select, lab, act }} />}
        </div>
      </main>
    </div>
  );
}
