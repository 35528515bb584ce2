/**
 * One snapshot or plan is much like the last. So a large one is stored as its difference from a base, which is an
 * earlier one in full. Both are compressed, as base64.
 */
import { createHash } from "node:crypto";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";

/** A smaller document is stored as it is. */
const LARGE_BYTES = 8192;
/** A document of which more than this is new becomes the base. */
const MOST_NEW = 0.3;

/** A run of the base's pieces, or text of its own. */
type Part = [first: number, count: number] | string;

/** Each site, link and service is a piece. */
const piecesOf = (json: string) => json.split(/(?=\{"id":)/);

const compress = (text: string) =>
  brotliCompressSync(text, { params: { [constants.BROTLI_PARAM_QUALITY]: 5 } }).toString("base64");
const expand = (packed: string) => brotliDecompressSync(Buffer.from(packed, "base64")).toString();

export class Base {
  readonly id: string;
  private readonly index: Map<string, number>;

  constructor(readonly json: string) {
    this.id = createHash("sha256").update(json).digest("base64url");
    this.index = new Map(piecesOf(json).map((piece, i) => [piece, i]));
  }

  get packed(): string {
    return compress(this.json);
  }

  /** Undefined if the document has too little in common with this. */
  delta(json: string): string | undefined {
    const parts: Part[] = [];
    let own = 0;
    for (const piece of piecesOf(json)) {
      const [at, last] = [this.index.get(piece), parts.at(-1)];
      if (at === undefined) {
        own += piece.length;
        parts.push(piece);
      } else if (Array.isArray(last) && last[0] + last[1] === at) last[1]++;
      else parts.push([at, 1]);
    }
    return own > MOST_NEW * json.length ? undefined : compress(JSON.stringify(parts));
  }
}

export const isLarge = (json: string): boolean => json.length >= LARGE_BYTES;

export function restore(delta: string, packedBase: string): string {
  const pieces = piecesOf(expand(packedBase));
  const parts: Part[] = JSON.parse(expand(delta));
  return parts.map((part) => (Array.isArray(part) ? pieces.slice(part[0], part[0] + part[1]).join("") : part)).join("");
}
