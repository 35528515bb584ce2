/** Looking ahead: what is supposed to fail, what that would cost, and preparing for it. */
import { useState } from "preact/hooks";
import { whatItWouldDo } from "../incident/wording.js";
import { someOf } from "../network/errors.js";
import type { Equipment, Plant } from "../network/model.js";
import { post } from "./client.js";
import { Dialog, WhenField, whenFrom } from "./dialog.js";
import { ringOf, type Supposing } from "./supposing.js";
import { placeNamed, whole } from "./view.js";

interface Props {
  supposing: Supposing;
  network?: Plant;
  /** Some site has a position. */
  placed: boolean;
  mayAct: boolean;
  prepared: (now: boolean) => void;
}

const CIRCLE = /^(-?[\d.]+)\s*,\s*(-?[\d.]+)\s*,\s*([\d.]+)$/;
const namesOf = ({ nodes, links }: Equipment) => someOf([...nodes, ...links], 6) || "nothing";

function Parts({ supposing: { scope, change } }: Pick<Props, "supposing">) {
  const chips = <K extends keyof typeof scope>(part: K, name: (item: (typeof scope)[K][number]) => string) =>
    scope[part].map((item, i) => (
      <button
        key={`${part} ${name(item)}`}
        type="button"
        aria-label={`Remove ${name(item)}`}
        onClick={() => change(() => ({ [part]: scope[part].filter((_, other) => other !== i) }))}
      >
        <bdi>{name(item)}</bdi> ✕
      </button>
    ));
  return (
    <div class="chips">
      {chips("zones", (zone) =>
        "km" in zone
          ? `${whole(zone.km)} km around ${zone.lat.toFixed(2)}, ${zone.lon.toFixed(2)}`
          : `polygon of ${zone.polygons[0][0].length - 1} corners`,
      )}
      {chips("hazards", ({ name }) => name)}
      {chips("where", String)}
      {chips("fail", String)}
    </div>
  );
}

function Tools({ supposing, network, placed }: Pick<Props, "supposing" | "network" | "placed">) {
  const { tool, points, draw, addZone, change, drop } = supposing;
  const add = (form: HTMLFormElement) => {
    const text = String(new FormData(form).get("place")).trim();
    const [, ...numbers] = CIRCLE.exec(text) ?? [];
    const [lat, lon, km] = numbers.map(Number);
    if (numbers.length > 0) addZone({ lat, lon, km });
    else if (text)
      change(({ fail }) => ({ fail: [...new Set([...fail, (network && placeNamed(network, text)) ?? text])] }));
    form.reset();
  };
  return (
    <>
      <form
        class="row"
        onSubmit={(event) => {
          event.preventDefault();
          add(event.currentTarget);
        }}
      >
        <input
          name="place"
          list="places"
          aria-label="What fails"
          placeholder={`A site or a link${placed ? ", or LAT,LON,KM" : ""}`}
        />
        <button type="submit">Add</button>
      </form>
      {placed && (
        <div class="row">
          {(["circle", "polygon"] as const).map((each) => (
            <button
              key={each}
              type="button"
              aria-pressed={tool === each}
              onClick={() => draw(tool === each ? undefined : each)}
            >
              Draw a {each}
            </button>
          ))}
          <label class="file">
            Hazard file…
            <input
              type="file"
              accept=".json,.geojson,.kml"
              multiple
              onChange={({ currentTarget: input }) =>
                drop(input.files ?? []).then(() => Object.assign(input, { value: "" }))
              }
            />
          </label>
        </div>
      )}
      {tool && (
        <p class="row">
          {tool === "polygon"
            ? "Click its corners on the map."
            : points.length > 0
              ? "Now click its rim."
              : "Click its centre on the map."}
          {tool === "polygon" && (
            <button type="button" disabled={points.length < 3} onClick={() => addZone(ringOf(points))}>
              Finish the polygon
            </button>
          )}
        </p>
      )}
    </>
  );
}

function Refusal({ supposing: { refusal, scope, ask } }: Pick<Props, "supposing">) {
  if (!refusal) return null;
  return (
    <div role="alert" class="chips">
      <b class="warn">{refusal.choices ? "The map's areas would give different answers. Choose:" : refusal.text}</b>
      {refusal.choices?.map((choice) => (
        <button
          key={choice.where}
          type="button"
          onClick={() => ask({ ...scope, where: [...scope.where, choice.where] })}
        >
          {choice.where} <span class="dim">fails {namesOf(choice)}</span>
        </button>
      ))}
    </div>
  );
}

export function Ahead({ supposing, network, placed, mayAct, prepared }: Props) {
  const { scope, answer, busy, ask, clear } = supposing;
  const [preparing, setPreparing] = useState(false);
  const empty = scope.zones.length + scope.hazards.length + scope.fail.length === 0;
  return (
    <section class="incident quiet" aria-label="What if">
      <h2>What if this fails?</h2>
      <Tools {...{ supposing, network, placed }} />
      <Parts supposing={supposing} />
      <div class="buttons">
        <button type="button" class="primary" disabled={empty || busy} onClick={() => ask()}>
          {busy ? "Planning…" : "Ask what if"}
        </button>
        <button type="button" disabled={empty || !mayAct} onClick={() => setPreparing(true)}>
          Prepare for it
        </button>
        <button type="button" disabled={empty} onClick={clear}>
          Clear
        </button>
      </div>
      <Refusal supposing={supposing} />
      {answer && (
        <dl>
          <dt>Would fail</dt>
          <dd>{namesOf(answer.struck)}</dd>
          <dt>Recovery</dt>
          <dd>{whatItWouldDo(answer.plan)} Nothing was written.</dd>
          {answer.notes.length > 0 && <dt>Notes</dt>}
          {answer.notes.length > 0 && <dd>{answer.notes.join(". ")}</dd>}
        </dl>
      )}
      {preparing && (
        <Dialog
          title="Prepare for this zone?"
          confirm="Declare the zone"
          close={() => setPreparing(false)}
          submit={async (field) => {
            const at = whenFrom(field);
            await post("/prepare", { ...scope, name: field("name") || undefined, at });
            clear();
            prepared(at === undefined);
          }}
        >
          <p>
            Until it is lifted, plans keep off it. A plan that moves traffic out of it is offered. Nothing moves without
            approval.
          </p>
          <label>
            Name <input name="name" maxLength={256} />
          </label>
          <WhenField />
        </Dialog>
      )}
    </section>
  );
}
