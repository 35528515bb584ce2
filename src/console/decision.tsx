/** Approve, reject, replan and stop. Each asks once more in a dialog, which holds on to the plan that it was opened for. */
import { useState } from "preact/hooks";
import type { Status } from "../api/status.js";
import { type Incident, nameOf, type Offer, type Wishes } from "../incident/incident.js";
import { post } from "./client.js";
import { Dialog, type Field } from "./dialog.js";
import { type Act, plural } from "./view.js";

function WishFields({ mitigation, frozen, maxInterruptions, maxBystanders }: Wishes) {
  return (
    <>
      <label>
        Mitigation zone: none, all, or a margin in km
        <input
          name="zone"
          pattern="none|all|\d+(\.\d+)?"
          placeholder={typeof mitigation === "object" ? "as drawn before" : "as configured"}
          defaultValue={typeof mitigation === "object" ? "" : mitigation}
        />
      </label>
      <label>
        Most interruptions, for refined, a preparation or the way back
        <input name="cap" type="number" min="0" placeholder="as configured" defaultValue={maxInterruptions} />
      </label>
      <label>
        Most bystanders
        <input name="bystanders" type="number" min="0" placeholder="as configured" defaultValue={maxBystanders} />
      </label>
      <label>
        Services to freeze, one to a line
        <textarea name="frozen" rows={3} defaultValue={frozen?.join("\n")} />
      </label>
    </>
  );
}

function wishesFrom(field: Field, before: Wishes) {
  const [zone, cap] = [field("zone"), field("cap")];
  const unchanged = typeof before.mitigation === "object" ? undefined : null;
  return {
    mitigation: zone === "" ? unchanged : /^\d/.test(zone) ? Number(zone) : zone,
    maxInterruptions: cap === "" ? null : Number(cap),
    maxBystanders: field("bystanders") === "" ? null : Number(field("bystanders")),
    frozen: field("frozen") === "" ? null : field("frozen").split(/\s*\n\s*/),
  };
}

export function AskForPlan({ mayAct, act }: { mayAct: boolean; act: Act }) {
  return (
    <div class="buttons">
      <button type="button" disabled={!mayAct} onClick={() => act(() => post("/replan"))}>
        Ask for a plan
      </button>
    </div>
  );
}

interface Props {
  incident: Incident;
  offer?: Offer;
  status?: Status;
  /** The name of who is signed in. */
  user: string;
  mayAct: boolean;
  act: Act;
}

export function Decision({ incident, offer, status, user, mayAct, act }: Props) {
  const [asking, ask] = useState<{ approve: Offer } | "reject" | "replan">();
  const { id, state, wishes } = incident;
  const send = (action: string, body?: object) => post(`/incidents/${id}/${action}`, body);
  const close = () => ask(undefined);
  const button = (label: string, onClick: () => void, kind = "", barred = false) => (
    <button key={label.split(" ")[0]} type="button" class={kind} disabled={!mayAct || barred} onClick={onClick}>
      {label}
    </button>
  );
  const waiting = state === "awaiting-approval" && status?.mode !== "observe" && offer;
  const rivals = incident.plans.filter((other) => other.id !== offer?.id && other.approvedBy.length > 0);
  const approving = typeof asking === "object" ? asking.approve : undefined;
  return (
    <div class="buttons">
      {waiting &&
        button(
          `Approve ${nameOf(offer).replace("-no-", ", no ")}`,
          () => ask({ approve: offer }),
          "primary",
          offer.approvedBy.includes(user),
        )}
      {waiting && button("Reject", () => ask("reject"))}
      {state === "executing" && button("Stop", () => act(() => send("stop")))}
      {state !== "gathering" && button("Replan", () => ask("replan"))}
      {approving && (
        <Dialog
          title={`Apply plan ${approving.id}?`}
          confirm="Apply this plan"
          submit={() => send("approve", { plan: approving.id })}
          close={close}
        >
          <p>
            {plural(approving.summary.operations, "operation")} in {plural(approving.stages, "stage")}.{" "}
            {approving.summary.interrupted > 0 ? (
              <b class="warn">▲ {plural(approving.summary.interrupted, "healthy service")} will be interrupted.</b>
            ) : (
              "No healthy service loses light."
            )}
          </p>
          {approving.approvedBy.length > 0 && <p>Approved so far by {approving.approvedBy.join(", ")}.</p>}
          {rivals.map(({ id: other, approvedBy }) => (
            <p key={other}>
              <b class="warn">
                ▲ {approvedBy.join(" and ")} approved {other} instead.
              </b>{" "}
              A plan goes only when {status?.approvers} people approve the same one.
            </p>
          ))}
        </Dialog>
      )}
      {asking === "reject" && (
        <Dialog
          title="Reject these plans?"
          confirm="Reject them"
          submit={(field) => send("reject", { reason: field("reason") })}
          close={close}
        >
          <label>
            Reason, for the audit trail <input name="reason" maxLength={1000} />
          </label>
        </Dialog>
      )}
      {asking === "replan" && (
        <Dialog
          title="Plan again"
          confirm="Make new plans"
          submit={(field) => send("replan", wishesFrom(field, wishes))}
          close={close}
        >
          <WishFields {...wishes} />
        </Dialog>
      )}
    </div>
  );
}
