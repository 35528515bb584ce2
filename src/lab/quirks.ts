/** Which equipment has which quirks, and those of them that change how gNMI calls are answered. */
import { status } from "@grpc/grpc-js";
import {
  type GetRequest,
  type GetResponse,
  type Path,
  type SetRequest,
  type SubscriptionList,
  SubscriptionMode,
} from "../generated/gnmi/gnmi.js";
import { joinPaths, jsonOf, jsonUpdate } from "../gnmi/path.js";
import type { Manners } from "../gnmi/server/server.js";
import { GnmiError, invalid } from "../gnmi/server/target.js";
import type { Part } from "../models/wiring.js";
import { InputError } from "../network/errors.js";
import type { Plant } from "../network/model.js";
import { QUIRKS, type Quirk, TAPI_QUIRKS, type TapiQuirk } from "./quirk-names.js";

const SLOW_INTERVAL_NS = 20_000_000_000n;
const COMMIT_MS = 200;

/** The TAPI quirks that can be given for one site: for the services that start there. */
const OF_SERVICES = ["tapi-protects", "tapi-restores"];

const unimplemented = (message: string) => new GnmiError(status.UNIMPLEMENTED, message);

export class Quirks implements Manners {
  /** As `NAME` for the controller and every site, or `NAME@SITE`. */
  readonly given: Set<string>;
  private readonly sites: Set<string>;
  private readonly committing = new Set<string>();

  constructor(given: readonly string[], { nodes }: Pick<Plant, "nodes">, tapi = false) {
    this.given = new Set(given);
    this.sites = new Set(nodes.map(({ id }) => id));
    for (const each of given) {
      const [, name, site] = /^([^@]*)(?:@(.*))?$/s.exec(each) ?? [];
      if (Object.hasOwn(TAPI_QUIRKS, name)) {
        if (!tapi) throw new InputError(`--quirk ${name} needs --tapi`);
        if (site !== undefined && !OF_SERVICES.includes(name))
          throw new InputError(`--quirk ${each}: ${name} is the controller's, and cannot be given for a site`);
      } else if (!Object.hasOwn(QUIRKS, name)) {
        const known = Object.keys({ ...QUIRKS, ...(tapi && TAPI_QUIRKS) });
        throw new InputError(`--quirk: there is no quirk "${name}"; there are ${known.join(", ")}`);
      }
      if (site !== undefined && !this.sites.has(site))
        throw new InputError(`--quirk ${each}: there is no site "${site}"`);
    }
  }

  readonly ofTapi = (quirk: TapiQuirk): boolean => this.given.has(quirk);

  has(quirk: Quirk | TapiQuirk, node: string): boolean {
    return this.given.size > 0 && (this.given.has(quirk) || this.given.has(`${quirk}@${node}`));
  }

  /** The site that a gNMI target belongs to, and the one part of it that the target is, if it has separate boxes. */
  boxOf(target: string): { node: string; part?: Part } {
    const [, node, part] = this.sites.has(target) ? [] : (/^(.*)\/(transponders|protection)$/s.exec(target) ?? []);
    if (node !== undefined && this.has("separate-boxes", node))
      return { node, part: part === "protection" ? part : "transponders" };
    return { node: target, part: target !== "" && this.has("separate-boxes", target) ? "roadm" : undefined };
  }

  subscribe(list: SubscriptionList): SubscriptionList {
    const has = this.screen(
      list.prefix,
      list.subscription.map(({ path }) => path),
    );
    const subscription = list.subscription.map((each) => {
      const alarms = joinPaths(list.prefix, each.path).at(1)?.name === "alarms";
      if (each.mode === SubscriptionMode.ON_CHANGE && (has("sample-only") || (has("no-on-change") && !alarms)))
        throw invalid("ON_CHANGE is not supported for this path");
      const tooFast = each.mode === SubscriptionMode.SAMPLE && each.sampleInterval < SLOW_INTERVAL_NS;
      if (tooFast && has("slow-sampling") && each.sampleInterval > 0n) throw invalid("the shortest interval is 20 s");
      return tooFast && (has("slow-sampling") || has("clamped-sampling"))
        ? { ...each, sampleInterval: SLOW_INTERVAL_NS }
        : each;
    });
    return { ...list, subscription };
  }

  get(request: GetRequest, answer: () => GetResponse): GetResponse {
    const has = this.screen(request.prefix, request.path);
    const response = answer();
    for (const notification of has("wrapped-get") ? response.notification : []) {
      notification.update = notification.update.map(({ path, val }) => {
        const elems = joinPaths(undefined, path);
        const last = elems.at(-1);
        const value = jsonOf(val);
        const entry = last && Object.keys(last.key).length > 0;
        return jsonUpdate(elems, last ? { [last.name]: entry ? [value] : value } : value);
      });
    }
    return response;
  }

  set<T>(request: SetRequest, answer: () => T | Promise<T>): T | Promise<T> {
    const { prefix, extension } = request;
    const updates = [...request.replace, ...request.update].map(({ path }) => path);
    const has = this.screen(prefix, [...request.delete, ...updates]);
    if (has("no-set")) throw unimplemented("Set is not enabled on this device");
    if (has("read-only")) throw new GnmiError(status.PERMISSION_DENIED, "this account may only read");
    if (has("no-role") && extension.some(({ ext }) => ext?.value.role?.id))
      throw unimplemented("roles are not supported");
    if (has("no-root-update") && updates.some((path) => joinPaths(prefix, path).length === 0))
      throw invalid("an update needs a path below the root");
    if (!has("one-commit") || updates.length + request.delete.length === 0) return answer();
    const target = prefix?.target ?? "";
    if (this.committing.has(target)) throw new GnmiError(status.ABORTED, "another commit is in progress");
    const response = answer();
    this.committing.add(target);
    return new Promise((resolve) =>
      setTimeout(() => {
        this.committing.delete(target);
        resolve(response);
      }, COMMIT_MS),
    );
  }

  /** Refuses paths that lack the origin that the target needs, and returns the test for its quirks. */
  private screen(prefix: Path | undefined, paths: (Path | undefined)[]): (quirk: Quirk) => boolean {
    const { node } = this.boxOf(prefix?.target ?? "");
    if (this.has("needs-origin", node) && paths.some((path) => (prefix?.origin || path?.origin) !== "openconfig"))
      throw invalid("a path needs the origin openconfig");
    return (quirk) => this.has(quirk, node);
  }
}
