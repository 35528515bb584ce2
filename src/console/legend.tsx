/** What the map's lines and signs mean. */
import { INK, LOADS } from "./painter.js";

function Line({ colour, width, dash, label }: { colour: string; width: number; dash?: string; label: string }) {
  return (
    <span>
      <svg width="24" height="10" aria-hidden="true">
        <path d="M0 5h24" stroke={colour} stroke-width={width} stroke-dasharray={dash} />
      </svg>{" "}
      {label}
    </span>
  );
}

export function Legend({ routes, planned, zoned }: Record<"routes" | "planned" | "zoned", boolean>) {
  return (
    <div class="legend">
      {routes ? (
        <>
          <Line colour={INK.before} width={8} label={planned ? "before" : "now"} />
          {planned && <Line colour={INK.after} width={3} label="planned" />}
          <Line colour={INK.site} width={3} dash="9 6" label="protection" />
        </>
      ) : (
        LOADS.map(({ colour, width, label }, i) => (
          <Line key={label} colour={colour} width={width} label={i === 0 ? `load ${label}` : label} />
        ))
      )}
      <Line colour={INK.bad} width={1.6} dash="3 4" label="dark" />
      <span>
        <b class="bad">✕</b> failed
      </span>
      <span>
        <b class="bad">◯</b> region
      </span>
      <span>
        <b class="warn">◆</b> mitigation zone
      </span>
      {zoned && (
        <span>
          <b style={{ color: INK.zone }}>◇</b> threatened or supposed
        </span>
      )}
      <span>
        <b class="warn">?</b> unreachable
      </span>
    </div>
  );
}
