/** The page: header and banners, the map with its inspector, and beside them the incident, the services or the look ahead. */
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Identity } from "../api/access.js";
import type { ServiceState } from "../api/services.js";
import { favouriteOf, isOpen } from "../incident/incident.js";
import type { Threat } from "../incident/threats.js";
import { messageOf } from "../network/errors.js";
import type { Snapshot } from "../network/model.js";
import type { Plan } from "../recovery/plan.js";
import { Ahead } from "./ahead.js";
import { Changes } from "./changes.js";
import { Details } from "./details.js";
import { Banners, Header } from "./header.js";
import { useFetched, useLive } from "./hooks.js";
import { IncidentPanel } from "./incident-panel.js";
import { Inspector } from "./inspector.js";
import { NetworkMap } from "./map.js";
import { Services } from "./services.js";
import { useSupposing } from "./supposing.js";
import { type Act, comparisonOf, type Selection } from "./view.js";
import { WeakSpots } from "./weak-spots.js";
import { Zones } from "./zones.js";

export type User = Identity & { lab: boolean };

const NETWORK_GAP_MS = 1000;
const VIEWS = ["Incident", "Services", "Look ahead"] as const;

export function App({ user, signOut }: { user: User; signOut: () => void }) {
  const { status, incidents, connected, connections, events } = useLive(signOut);
  const [chosen, choose] = useState<{ latest?: string; incident?: string; plan?: string }>({});
  const [{ view, state }, show] = useState<{ view: (typeof VIEWS)[number]; state?: ServiceState }>({
    view: "Incident",
  });
  const [selection, select] = useState<Selection>();
  const [refusal, setRefusal] = useState("");
  const supposing = useSupposing();
  const act: Act = (action) => {
    setRefusal("");
    action().catch((error) => setRefusal(messageOf(error)));
  };

  // A new incident takes the screen from any older one that was being read.
  const latest = incidents.at(0);
  const incident = (chosen.latest === latest?.id && incidents.find(({ id }) => id === chosen.incident)) || latest;
  const offer = incident && (incident.plans.find(({ id }) => id === chosen.plan) ?? favouriteOf(incident));
  const version = `${connections} ${status?.network.version}`;
  const network = useFetched<Snapshot>(status && "/network", version, NETWORK_GAP_MS);
  const plan = useFetched<Plan>(offer && `/plans/${offer.id}`);
  const basis = useFetched<Snapshot>(offer && `/incidents/${incident?.id}/snapshot?plan=${incident?.plans[0].id}`);
  const threats = useFetched<Threat[]>(status?.zones.length ? "/zones" : undefined, JSON.stringify(status?.zones));
  const answer = view === "Look ahead" ? supposing.answer : undefined;
  const ended = incident && !isOpen(incident) && incident.execution?.plan === offer?.id ? incident : undefined;
  const comparison = useMemo(() => {
    if (answer) return comparisonOf(answer.network, answer.network, answer.plan);
    return network && (view === "Incident" ? comparisonOf(network, basis, plan, ended) : comparisonOf(network));
  }, [network, plan, basis, answer, view, ended]);

  const waiting = latest?.state === "awaiting-approval" && status?.mode !== "observe";
  const alert = !connected || status?.feed.state === "lost" ? "✕ NO FEED · " : waiting ? "▲ APPROVAL WAITING · " : "";
  useEffect(() => {
    document.title = `${alert}drama-pro`;
  }, [alert]);

  const mayAct = user.role === "approver" && connected && !status?.standby;
  const lab = user.lab && mayAct && !answer;
  const placed = network?.nodes.some(({ unplaced }) => !unplaced) ?? false;
  const showLatest = () => {
    choose({});
    show({ view: "Incident" });
  };
  const showServices = (wanted?: ServiceState) => show({ view: "Services", state: wanted });
  const hidden = waiting && (view !== "Incident" || incident !== latest);
  const shown = view === "Incident" ? incident : latest;
  const drop = (event: DragEvent) => {
    event.preventDefault();
    if (event.type !== "drop" || !event.dataTransfer?.files.length) return;
    supposing.drop(event.dataTransfer.files);
    show({ view: "Look ahead" });
  };
  return (
    <div class={connected && status?.feed.state === "live" ? "app" : "app stale"}>
      <Header {...{ user, status, mayAct, act, signOut, showServices }} />
      <Banners
        {...{ status, connected, refusal, showLatest }}
        waiting={hidden ? latest : undefined}
        dismiss={() => setRefusal("")}
      />
      <main onDragOver={drop} onDrop={drop}>
        <div class="stage">
          {comparison && status && comparison.network.nodes.length > 0 ? (
            <NetworkMap
              {...{ comparison, status, selection, select, lab, act, threats }}
              incident={shown}
              past={shown !== latest}
              supposing={view === "Look ahead" ? supposing : undefined}
            />
          ) : (
            <p class="empty">Waiting for the network…</p>
          )}
          {comparison && status && selection && <Inspector {...{ comparison, status, selection, select, lab, act }} />}
        </div>
        <aside aria-label={view}>
          <nav aria-label="Views">
            {VIEWS.map((name) => (
              <button
                key={name}
                type="button"
                class="tab"
                aria-pressed={name === view}
                onClick={() => show({ view: name })}
              >
                {name}
              </button>
            ))}
          </nav>
          {status && view !== "Services" && <Zones status={status} mayAct={mayAct} />}
          {view === "Incident" && (
            <IncidentPanel
              {...{ incident, incidents, offer, status, mayAct, act, comparison, showServices }}
              user={user.name}
              chooseIncident={(id) => choose({ latest: latest?.id, incident: id })}
              choosePlan={(id) => choose({ ...chosen, plan: id })}
            />
          )}
          {view === "Incident" && comparison && (
            <Details {...{ incident, comparison, selection, select, act }} version={`${connections} ${events}`} />
          )}
          {view === "Services" && (
            <Services
              {...{ state, selection, select, act }}
              show={showServices}
              version={`${connections} ${JSON.stringify([status?.network, status?.writes])}`}
            />
          )}
          {view === "Look ahead" && (
            <Ahead {...{ supposing, network, placed, mayAct }} prepared={(now) => now && showLatest()} />
          )}
          {answer && comparison && (
            <section class="details">
              <Changes {...{ comparison, selection, select }} />
            </section>
          )}
          {view === "Look ahead" && !answer && (
            <WeakSpots
              {...{ placed, act }}
              pick={({ circle, failed }) =>
                supposing.askAbout(circle ? { zones: [circle] } : { fail: [...failed.nodes, ...failed.links] })
              }
            />
          )}
        </aside>
      </main>
    </div>
  );
}
