/** Where the configuration says that the journal is. */
import { isLoopback } from "../gnmi/security.js";
import type { Location } from "../journal/open.js";
import type { Config } from "./config.js";
import type { Loader } from "./setup.js";

const KEY = "journal.postgres";

/** A URL may list several hosts, as libpq's may. Messages never quote it, since it may hold a password. */
export function journalOf({ journal }: Pick<Config, "journal">, loader: Loader): Location {
  if (typeof journal === "string") return loader.path(journal);
  const [, start, hosts = "", end] =
    /^(postgres(?:ql)?:\/\/(?:[^/?]*@)?)([^/?]*)(.*)$/.exec(loader.secret(KEY, journal.postgres, 1)) ?? [];
  const urls = hosts.split(",").map((host) => start + host + end);
  if (!start || !urls.every((url) => URL.canParse(url)))
    throw loader.error(KEY, "it must be a URL such as postgresql://drama:PASSWORD@db1,db2/drama?sslmode=verify-full");
  for (const url of urls) {
    const { hostname, searchParams } = new URL(url);
    const host = searchParams.get("host") ?? hostname;
    const local = host === "" || /^(\/|%2f)/i.test(host) || isLoopback(`${host}:5432`);
    if (!local && (searchParams.get("sslmode") ?? "disable") === "disable" && !journal.allowPlaintext)
      throw loader.error(KEY, `${host} is not on loopback, so it needs sslmode=verify-full, or journal.allowPlaintext`);
  }
  return { postgres: urls };
}
