/** How the reach of a plan's new legs was judged, and the signal quality of each. */
import { ROLES } from "../network/model.js";
import type { PlannedService, Quality } from "../recovery/plan.js";
import { qualityText, reachNotes } from "../recovery/quality.js";
import type { Comparison } from "./view.js";

const unbroken = (text: string) => text.replace(/ (?=dB|km)/g, "\u00a0");

/** A term and its description, for the incident's list. */
export function Reach({ network: { modes, modulations }, after }: Comparison) {
  if (!after) return null;
  const byGsnr = (modes ?? modulations).some(({ requiredGsnrDb }) => requiredGsnrDb !== undefined);
  const { statement, warning } = reachNotes(byGsnr, after.values());
  return (
    <>
      <dt>Signal</dt>
      <dd>
        {unbroken(statement)} {warning && <b class="warn">▲ {unbroken(warning)}</b>}
      </dd>
    </>
  );
}

export function LegQuality({ quality }: { quality?: Quality }) {
  if (!quality) return null;
  const text = unbroken(qualityText(quality));
  return <small>{quality.tooLong ? <b class="warn">▲ {text}</b> : text}</small>;
}

/** For a row of the table of changes. */
export function NewLegs({ planned }: { planned?: PlannedService }) {
  return ROLES.map(
    (role) =>
      planned?.quality?.[role] && (
        <div key={role} class="dim">
          <LegQuality quality={planned.quality[role]} />
        </div>
      ),
  );
}
