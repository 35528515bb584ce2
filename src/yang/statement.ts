/** Loads YANG text with yang-js, and gives its statements a type. */
import { createRequire } from "node:module";

/** A parsed statement, with `uses` expanded and a typedef's restrictions copied into each `type` that names it. */
export interface Statement {
  kind: string;
  tag: unknown;
  exprs: Statement[];
  lookup(kind: string, name: string): Statement | undefined;
}

// Its own typings lack these. `import()` is avoided because it searches parent folders and runs scripts that it finds.
const Yang: { parse(text: string): Statement; use(module: Statement): void } = createRequire(import.meta.url)(
  "yang-js",
);

/** A module must come after those that it imports. */
export function parseModules(texts: readonly string[]): Statement[] {
  return texts.map((text) => {
    const module = Yang.parse(text);
    Yang.use(module);
    return module;
  });
}

export const children = (statement: Statement, kind: string): Statement[] =>
  statement.exprs.filter((child) => child.kind === kind);

export function argument(statement: Statement, kind: string): string | undefined {
  const [child] = children(statement, kind);
  return child && String(child.tag);
}

const PROSE = ["description", "reference", "units"];

/** A schema is refused whole if it says anything that the checker would not enforce. */
export function allowOnly(statement: Statement, kinds: readonly string[]): void {
  const other = statement.exprs.find(({ kind }) => !kinds.includes(kind) && !PROSE.includes(kind));
  if (other) throw new Error(`${statement.kind} ${statement.tag}: the checker cannot enforce "${other.kind}"`);
}
