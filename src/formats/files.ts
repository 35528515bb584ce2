/** The one place where input files are read and decoded, and output files are written. */
import { isUtf8 } from "node:buffer";
import {
  closeSync,
  fstatSync,
  lstatSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { InputError, messageOf } from "../network/errors.js";
import { library } from "./libraries.js";
import { LIMITS } from "./schemas.js";

const CHUNK_BYTES = 2 ** 20;

/** Hears of whatever was assumed, changed or left out. */
export type Note = (text: string) => void;

export interface ReadOptions {
  note?: Note;
  /** For a file that is not Unicode. */
  encoding?: string;
}

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
  ENOTDIR: "part of the path is not a folder",
  EEXIST: "part of the path is not a folder",
};

function fileError(file: string, error: unknown): InputError {
  const code = error instanceof Error && "code" in error ? String(error.code) : "";
  return new InputError(`${file}: ${CAUSES[code] ?? messageOf(error)}`);
}

/** Reads in pieces, so that the limit holds for pipes too. */
function readPieces(file: string): Buffer {
  const descriptor = openSync(file, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; Math.max(total, fstatSync(descriptor).size) <= LIMITS.bytes; ) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, length)));
      total += length;
    }
    throw new Error(`it is larger than the limit of ${LIMITS.bytes / 2 ** 20} MiB`);
  } finally {
    closeSync(descriptor);
  }
}

function unicodeOf(bytes: Buffer): string | undefined {
  const start = bytes.subarray(0, 4).toString("hex");
  if (/^(fffe0000|0000feff)/.test(start)) return "utf-32";
  if (/^(fffe|feff|00..00..|..00..00)/.test(start)) return "utf-16";
  return start.startsWith("efbbbf") || isUtf8(bytes) ? "utf-8" : undefined;
}

export function readBytes(file: string): Buffer {
  try {
    return readPieces(file);
  } catch (error) {
    throw fileError(file, error);
  }
}

export function decoded(bytes: Buffer, file: string, { note, encoding }: ReadOptions = {}): string {
  const exists = (name: string) => library("iconv-lite").encodingExists(name);
  if (encoding !== undefined && !exists(encoding))
    throw new InputError(`--encoding: "${encoding}" is not a known encoding`);
  const unicode = unicodeOf(bytes);
  const [, declared] = /^\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(bytes.toString("latin1", 0, 200)) ?? [];
  const legacy = encoding ?? (declared && exists(declared) ? declared : undefined);
  if (!unicode && !legacy)
    note?.(`${file}: it is not Unicode, so it is read as Windows-1252; if names look wrong, give --encoding`);
  const name = unicode ?? legacy ?? "windows-1252";
  const text = name === "utf-8" ? new TextDecoder().decode(bytes) : library("iconv-lite").decode(bytes, name);
  if (text.trim() === "") throw new InputError(`${file}: the file is empty`);
  // Old tools end a file with Ctrl-Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}

export const readText = (file: string, options?: ReadOptions): string => decoded(readBytes(file), file, options);

/** For each id, a file name without an extension that is valid, and its own, on every file system. */
export function fileNames(ids: Iterable<string>): Map<string, string> {
  const taken = new Set<string>();
  return new Map(
    [...ids].map((id) => {
      const safe = [...id.normalize("NFC").replace(/[^\p{L}\p{N}_-]/gu, "_")].slice(0, 60).join("");
      // Windows keeps these for devices, whatever the extension.
      const base = /^(con|prn|aux|nul|(com|lpt)[\d¹²³])$/i.test(safe) ? `${safe}_` : safe;
      let name = base;
      for (let n = 2; taken.has(name.toUpperCase()); n++) name = `${base}~${n}`;
      taken.add(name.toUpperCase());
      return [id, name];
    }),
  );
}

/** Replaces a plain file only once all of the text is written. A symbolic link, a pipe or a device is written through. */
export function writeText(file: string, text: string): void {
  try {
    const special = lstatSync(file, { throwIfNoEntry: false })?.isFile() === false;
    const draft = special ? file : `${file}.${process.pid}.tmp`;
    mkdirSync(dirname(file), { recursive: true });
    try {
      writeFileSync(draft, text);
      if (!special) renameSync(draft, file);
    } finally {
      if (!special) rmSync(draft, { force: true });
    }
  } catch (error) {
    throw fileError(file, error);
  }
}
