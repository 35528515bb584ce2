/** The live network's weak spots. Each can be asked about as a what-if. */
import { useEffect, useState } from "preact/hooks";
import type { RiskRun } from "../api/analyses.js";
import { someOf } from "../network/errors.js";
import type { WeakSpot } from "../risk/weak-spot.js";
import { fibreText, riskSummary, spotName } from "../risk/wording.js";
import { download, get, post } from "./client.js";
import { type Act, clock, whole } from "./view.js";

const POLL_MS = 500;
const LISTED = 50;

export function WeakSpots({ placed, act, pick }: { placed: boolean; act: Act; pick: (spot: WeakSpot) => void }) {
  const [run, setRun] = useState<RiskRun>();
  useEffect(() => {
    if (run && run.state !== "running") return undefined;
    const timer = setTimeout(
      () => get<RiskRun>("/risk").then(setRun, () => setRun(run && { ...run })),
      run ? POLL_MS : 0,
    );
    return () => clearTimeout(timer);
  }, [run]);
  const start = (form: HTMLFormElement) =>
    act(() => post<RiskRun>("/risk", { radiusKm: Number(new FormData(form).get("radius")) }).then(setRun));
  const spots = run?.result?.spots.filter(({ lostGbps }) => lostGbps > 0).slice(0, LISTED) ?? [];
  return (
    <section class="weak-spots" aria-label="Weak spots">
      <form
        class="row"
        onSubmit={(event) => {
          event.preventDefault();
          start(event.currentTarget);
        }}
      >
        <h2>Weak spots</h2>
        {placed && (
          <label>
            <input name="radius" type="number" min="0" max="5000" defaultValue={100} aria-label="Radius in km" /> km
          </label>
        )}
        <button type="submit" disabled={run?.state === "running"}>
          Find them
        </button>
      </form>
      {run?.state === "running" && <progress aria-label="Scenarios tried" value={run.done} max={run.total || 1} />}
      {run?.error && <b class="bad">{run.error}</b>}
      {run?.result && (
        <p>
          As of {clock(run.startedAt)}: {riskSummary(run.result)}{" "}
          <button type="button" class="plain" onClick={() => act(() => download("/risk/report", "risk.html"))}>
            ↓ report
          </button>
        </p>
      )}
      {spots.length > 0 && (
        <table class="changes" aria-label="Weak spots, the worst first">
          <thead>
            <tr>
              <th>If this fails</th>
              <th>Gb/s lost</th>
              <th>Fibres that run out</th>
            </tr>
          </thead>
          <tbody>
            {spots.map((spot) => (
              <tr key={`${spot.kind} ${spot.name}`}>
                <th scope="row">
                  <button type="button" class="plain" onClick={() => pick(spot)}>
                    {spotName(spot)}
                  </button>
                  <small class="dim">{spot.kind}</small>
                </th>
                <td>
                  {whole(spot.lostGbps)}
                  <small class="dim">{whole(spot.cutOffGbps)}&nbsp;cut&nbsp;off</small>
                </td>
                <td>{someOf(spot.fullFibres.map(fibreText), 2)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}
