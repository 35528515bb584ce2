/** The one place where input files are read and decoded, and output files are written. */
import { isUtf8 } from "node:buffer";
import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import iconv from "iconv-lite";
import { InputError, messageOf } from "../network/errors.js";

const MAX_FILE_BYTES = 128 * 2 ** 20;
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
function readBytes(file: string): Buffer {
  const descriptor = openSync(file, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; Math.max(total, fstatSync(descriptor).size) <= MAX_FILE_BYTES; ) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(chunk.subarray(0, length)));
      total += length;
    }
    throw new Error(`it is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB`);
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

export function readText(file: string, { note, encoding }: ReadOptions = {}): string {
  let bytes: Buffer;
  try {
    bytes = readBytes(file);
  } catch (error) {
    throw fileError(file, error);
  }
  if (bytes.subarray(0, 4).toString("hex") === "504b0304")
    throw new InputError(`${file}: this is a workbook or an archive; save each sheet as CSV`);
  if (encoding !== undefined && !iconv.encodingExists(encoding))
    throw new InputError(`--encoding: "${encoding}" is not a known encoding`);
  const unicode = unicodeOf(bytes);
  if (!unicode && !encoding)
    note?.(`${file}: it is not Unicode, so it is read as Windows-1252; if names look wrong, give --encoding`);
  const text = iconv.decode(bytes, unicode ?? encoding ?? "windows-1252");
  if (text.trim() === "") throw new InputError(`${file}: the file is empty`);
  // Old tools end a file with Ctrl-Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}

/** Replaces the file only once all of the text is written. */
export function writeText(file: string, text: string): void {
  try {
    const special = statSync(file, { throwIfNoEntry: false })?.isFile() === false;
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
