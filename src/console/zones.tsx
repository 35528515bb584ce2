/** The zones that have been declared, lifting them, and asking for the way back. */
import { useState } from "preact/hooks";
import type { Status } from "../api/status.js";
import { someOf } from "../network/errors.js";
import { post } from "./client.js";
import { Dialog, WhenField, whenFrom } from "./dialog.js";
import { clock, plural } from "./view.js";

export function Zones({ status: { zones, wayBackAt, network }, mayAct }: { status: Status; mayAct: boolean }) {
  const [asking, ask] = useState<Status["zones"][number] | "way back">();
  const close = () => ask(undefined);
  if (zones.length + network.displaced === 0) return null;
  return (
    <section class="zones" aria-label="Zones">
      {zones.map((zone) => (
        <p key={zone.id} class="row">
          <span title={someOf([...zone.nodes, ...zone.links], 20)}>
            <b class="warn">
              ◇ <bdi>{zone.name}</bdi>
            </b>{" "}
            {zone.active ? "is in force" : `begins at ${clock(zone.from ?? "")}`}
            {zone.until && `, until ${clock(zone.until)}`}
          </span>
          <button type="button" disabled={!mayAct} aria-label={`Lift ${zone.name}`} onClick={() => ask(zone)}>
            Lift
          </button>
        </p>
      ))}
      {network.displaced > 0 && (
        <p class="row">
          <span class="dim">
            {plural(network.displaced, "service")} displaced
            {wayBackAt && `; the way back is asked for at ${clock(wayBackAt)}`}
          </span>
          <button type="button" disabled={!mayAct} onClick={() => ask("way back")}>
            Ask for the way back
          </button>
        </p>
      )}
      {typeof asking === "object" && (
        <Dialog
          title={`Lift ${asking.name}?`}
          confirm="Lift the zone"
          close={close}
          submit={(field) => post("/lift", { zone: asking.id, at: whenFrom(field) })}
        >
          <p>Plans may use it again, and the way back is offered.</p>
          <WhenField />
        </Dialog>
      )}
      {asking === "way back" && (
        <Dialog
          title="Ask for the way back?"
          confirm="Ask for it"
          close={close}
          submit={(field) => post("/replan", { kind: "reversion", at: whenFrom(field) })}
        >
          <p>It does not wait for repaired equipment to settle, keeps off any zone in force, and needs approval.</p>
          <WhenField />
        </Dialog>
      )}
    </section>
  );
}
