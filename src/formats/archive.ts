/** Zip archives, such as workbooks and KMZ files, unpacked in memory and within the limit on a file's size. */
import { InputError, messageOf } from "../network/errors.js";
import { library } from "./libraries.js";
import { LIMITS } from "./schemas.js";

const MOST_PARTS = 2000;

/** By its name, a function that unpacks each part. */
export type Parts = Map<string, () => Buffer>;

export const isArchive = (bytes: Buffer): boolean => bytes.subarray(0, 4).toString("hex") === "504b0304";

export function partsOf(bytes: Buffer, file: string): Parts {
  const Zip = library("adm-zip");
  const attempt = <T>(read: () => T): T => {
    try {
      return read();
    } catch (error) {
      throw new InputError(`${file}: the archive is damaged or has a password (${messageOf(error)})`);
    }
  };
  const zip = attempt(() => new Zip(bytes));
  if (zip.getEntryCount() > MOST_PARTS)
    throw new InputError(`${file}: it has more parts than the limit of ${MOST_PARTS}`);
  const entries = attempt(() => zip.getEntries());
  // The library stops unpacking a part at the size that it declares.
  if (entries.reduce((sum, { header }) => sum + Math.max(header.size, header.compressedSize), 0) > LIMITS.bytes)
    throw new InputError(`${file}: unpacked, it is larger than the limit of ${LIMITS.bytes / 2 ** 20} MiB`);
  return new Map(entries.map((entry) => [entry.entryName.replaceAll("\\", "/"), () => attempt(() => entry.getData())]));
}
