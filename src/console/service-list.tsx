/** A searchable table of services, a page at a time. */
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Service } from "../network/model.js";
import { plural, type Selection, searchable } from "./view.js";

const PAGE = 100;

export interface Row {
  service: Pick<Service, "id" | "source" | "target" | "bidirectional" | "customer">;
  rate: string;
  /** What a search looks in, as `searchable` gives it. */
  text: string;
  /** It is shown only when it is searched for. */
  quiet?: boolean;
  last: ComponentChildren;
}

interface Props {
  label: string;
  heading: string;
  rows: Row[];
  selection?: Selection;
  select: (selection: Selection) => void;
  children?: ComponentChildren;
}

export function ServiceList({ label, heading, rows, selection, select, children }: Props) {
  const [query, setQuery] = useState("");
  const [shown, setShown] = useState(PAGE);
  const words = searchable(query).split(" ").filter(Boolean);
  const matching = rows.filter(({ text, quiet }) =>
    words.length > 0 ? words.every((word) => text.includes(word)) : !quiet,
  );
  const exact = matching.findIndex(({ service }) => service.id.toLowerCase() === query.trim().toLowerCase());
  if (exact > 0) matching.unshift(...matching.splice(exact, 1));
  return (
    <>
      <div class="search">
        {children}
        <input
          type="search"
          aria-label="Search services"
          placeholder="Search"
          onInput={(event) => setQuery(event.currentTarget.value)}
        />
        <span class="dim">{plural(matching.length, "service")}</span>
      </div>
      <div class="scroll">
        <table class="changes services" aria-label={label}>
          <thead>
            <tr>
              <th>Service</th>
              <th>Ends</th>
              <th>Gb/s</th>
              <th>{heading}</th>
            </tr>
          </thead>
          <tbody>
            {matching
              .slice(0, shown)
              .map(({ service: { id, source, target, bidirectional, customer }, rate, last }) => (
                <tr key={id} class={selection?.kind === "service" && selection.id === id ? "chosen" : ""}>
                  <th scope="row">
                    <button
                      type="button"
                      class="plain clipped"
                      title={id}
                      onClick={() => select({ kind: "service", id })}
                    >
                      {id}
                    </button>
                    {customer && <small class="dim clipped">{customer}</small>}
                  </th>
                  <td>
                    <bdi>{source}</bdi> {bidirectional ? "↔" : "→"} <bdi>{target}</bdi>
                  </td>
                  <td>{rate}</td>
                  <td>{last}</td>
                </tr>
              ))}
          </tbody>
        </table>
        {matching.length > shown && (
          <button type="button" onClick={() => setShown(shown + PAGE)}>
            Show more
          </button>
        )}
      </div>
    </>
  );
}
