/** Decides what an alarm means: by the configured rules first, then by the standard types and our resource names. */
import { parseResource } from "../models/alarm-model.js";
import type { Meaning, RawAlarm } from "../network/alarm.js";
import type { Topology } from "../network/topology.js";

export const MEANINGS = ["loss-of-signal", "unreachable", "sympathetic", "ignore"] as const;

/** The first four are regular expressions that must match the whole text. The rest may use `$<group>` from `resource`. */
export interface AlarmRule {
  type?: string;
  resource?: string;
  severity?: string;
  text?: string;
  means: (typeof MEANINGS)[number];
  /** Left out, it is the device that sent the alarm. */
  site?: string;
  link?: string;
  /** In place of `link`: the port of that site on which the link arrives. */
  port?: string;
  /** For a sympathetic alarm from a device: the index of the media channel that is dark. */
  channel?: string;
  /** Or the name of the transponder that receives no light. */
  transponder?: string;
}

export interface AlarmContext {
  topology: Topology;
  /** The device that sent the alarm; absent when a controller did. */
  sender?: string;
  linkAt?(node: string, port: string): string | undefined;
  isTransponder?(name: string): boolean;
  /** The index of the media channel that has this name or index. */
  channelNamed?(name: string): number | undefined;
  /** Used in place of the standard types and our resource names, where no rule fits. */
  otherwise?(alarm: RawAlarm): Guess | undefined;
}

export type Guess = Pick<AlarmRule, "means" | "link" | "port" | "channel" | "transponder"> & { node?: string };

const MATCHED = ["type", "resource", "severity", "text"] as const;

/** A device may name a resource by its path, whose last key then says which it is. */
function plainName(resource: string): string {
  const [, list, , key] = /^\/.*?([\w-]+)\[[\w:-]+=(['"]?)((?:[^\]\\]|\\.)*?)\2\][^[]*$/s.exec(resource) ?? [];
  if (key === undefined) return resource;
  const name = key.replace(/\\(.)/gs, "$1");
  return list !== "channel" ? name : resource.includes("media-channels/") ? `channel/${name}` : resource;
}

function builtIn(
  { type, severity, ...alarm }: RawAlarm,
  { sender, isTransponder, channelNamed, linkAt }: AlarmContext,
): Guess | undefined {
  // `OTS` is any trouble with a span, and only the grave kind is a cut.
  if (type === "OTS" && (severity === "WARNING" || severity === "MINOR")) return { means: "ignore" };
  const resource = plainName(alarm.resource);
  const named = sender === undefined ? parseResource(resource) : undefined;
  const node = sender ?? named?.node;
  const byName = () =>
    sender !== undefined && linkAt?.(sender, resource) === undefined ? channelNamed?.(resource)?.toString() : undefined;
  const channel = sender === undefined ? named?.channel : (/^channel\/(\d+)$/.exec(resource)?.[1] ?? byName());
  const transponder = isTransponder?.(resource) ? resource : undefined;
  const ofChannel = (channel ?? transponder) !== undefined;
  if (type === "AIS" || (type === "LOS" && ofChannel)) return { means: "sympathetic", node, channel, transponder };
  if (type === "LOS" || type === "OTS") return { means: "loss-of-signal", node, link: named?.link, port: resource };
  return type === "UNREACHABLE" && named && !named.link && !ofChannel ? { means: "unreachable", node } : undefined;
}

export class AlarmRules {
  private readonly rules: ({ rule: AlarmRule } & Record<(typeof MATCHED)[number], RegExp>)[];

  constructor(rules: readonly AlarmRule[]) {
    const whole = (pattern = ".*") => new RegExp(`^(?:${pattern})$`, "s");
    this.rules = rules.map((rule) => ({
      rule,
      type: whole(rule.type),
      resource: whole(rule.resource),
      severity: whole(rule.severity),
      text: whole(rule.text),
    }));
  }

  /** The leaves beside its type and resource on which the alarm's meaning depends. */
  needs({ type, resource }: RawAlarm): ("severity" | "text")[] {
    const rules = this.rules.filter((each) => each.type.test(type) && each.resource.test(resource));
    const matched = (["severity", "text"] as const).filter((leaf) =>
      rules.some(({ rule }) => rule[leaf] !== undefined),
    );
    return type === "OTS" ? ["severity", ...matched] : matched;
  }

  /** Undefined when no rule fits, or the one that does names something that the network does not have. */
  meaning(alarm: RawAlarm, context: AlarmContext): Meaning | "ignore" | undefined {
    const guess = this.configured(alarm, context) ?? (context.otherwise ?? builtIn)(alarm, context);
    if (guess?.means === "ignore") return "ignore";
    if (guess?.node === undefined || !context.topology.nodeIndex.has(guess.node)) return undefined;
    const { means, node } = guess;
    if (means === "sympathetic" && guess.channel !== undefined) return { means, node, channel: Number(guess.channel) };
    if (means === "sympathetic" && guess.transponder !== undefined)
      return { means, node, transponder: guess.transponder };
    if (means !== "loss-of-signal") return { means, node };
    const link = guess.link ?? context.linkAt?.(node, guess.port ?? plainName(alarm.resource));
    return link !== undefined && context.topology.fibre({ link, from: node }) !== undefined
      ? { means, node, link }
      : undefined;
  }

  private configured(alarm: RawAlarm, { sender }: AlarmContext): Guess | undefined {
    const found = this.rules.find((each) => MATCHED.every((field) => each[field].test(alarm[field])));
    if (!found) return undefined;
    const fill = (template?: string) =>
      template === undefined ? undefined : alarm.resource.replace(found.resource, template);
    const { means, site, link, port, channel, transponder } = found.rule;
    return {
      means,
      node: fill(site) ?? sender,
      link: fill(link),
      port: fill(port),
      channel: fill(channel),
      transponder: fill(transponder),
    };
  }
}
