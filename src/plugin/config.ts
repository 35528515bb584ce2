/** The configuration file: its keys and defaults. */
import { z } from "zod";
import { MEANINGS } from "../controller/alarm-rules.js";
import { EVENT_SOURCES } from "../controller/tapi/options.js";
import { access, file, secret } from "../formats/access.js";
import { address } from "../formats/devices.js";
import { count, httpUrl, id, mitigation, settings, settingsFile, tuning, writeLimits } from "../formats/schemas.js";
import { DEFAULT_HEARTBEAT } from "../gnmi/stream.js";
import { MODES } from "../incident/policy.js";
import { DEFAULT_MARGIN_KM, DEFAULT_REGION_SETTINGS } from "../network/regions.js";
import { VERSIONS } from "../tapi/context.js";
import { apiSchema } from "./api-setup.js";

const DEFAULT_LAB_ADDRESS = "127.0.0.1:9339";

const ms = (fallback: number, least = 0) =>
  z
    .int()
    .min(least)
    .max(2 ** 31 - 1)
    .default(fallback);

const pattern = z.string().refine((text) => {
  try {
    return Boolean(new RegExp(text));
  } catch {
    return false;
  }
}, "is not a regular expression");

const alarmRule = z.strictObject({
  type: pattern.optional(),
  resource: pattern.optional(),
  severity: pattern.optional(),
  text: pattern.optional(),
  means: z.enum(MEANINGS),
  site: id.optional(),
  link: id.optional(),
  port: id.optional(),
  channel: id.optional(),
  transponder: id.optional(),
});

const connection = {
  ...access.shape,
  allowPlaintext: z.boolean().default(false),
  encoding: z.enum(["json_ietf", "json"]).default("json_ietf"),
  heartbeat: z
    .string()
    .regex(/^(\/[\w.:-]+)+$/, "must be a path without keys")
    .default(DEFAULT_HEARTBEAT),
  silenceMs: ms(10_000, 200),
  maxBackoffMs: ms(5000, 10),
  arbitration: z.enum(["role", "default-role", "none"]).optional(),
  pollMs: ms(1000, 10),
  requestTimeoutMs: ms(10_000, 10),
  intentTimeoutMs: ms(300_000, 10),
  alarmRules: z.array(alarmRule).default([]),
};

const members = z.record(z.string(), z.json()).optional();
/** YAML reads 2.4 as a number, and the versions after it are spoken to as it is. */
const tapiVersion = (given: unknown) => (/^2\.[4-9](\.\d+)?$/.test(String(given)) ? "2.4" : given);

const controller = z.discriminatedUnion(
  "adapter",
  [
    z.strictObject({
      adapter: z.literal("intents").optional(),
      address: address.default(DEFAULT_LAB_ADDRESS),
      target: z.string().default(""),
      ...connection,
    }),
    z.strictObject({
      adapter: z.literal("openconfig"),
      snapshot: file,
      devices: file,
      confirmTuning: z.boolean().default(true),
      ...connection,
    }),
    z.strictObject({
      adapter: z.literal("tapi"),
      url: httpUrl,
      root: z
        .string()
        .regex(/^(\/[^/?#]+)*$/, "must be a path such as /restconf")
        .optional(),
      version: z.preprocess(tapiVersion, z.enum(VERSIONS)).optional(),
      events: z.enum(EVENT_SOURCES).optional(),
      requestsPerSecond: z.number().min(0.01).optional(),
      bearer: secret.optional(),
      login: z
        .strictObject({
          url: z.string().min(1),
          format: z.enum(["json", "form"]).default("json"),
          usernameField: id.default("username"),
          passwordField: id.default("password"),
          fields: z.record(id, z.string()).default({}),
          tokenField: id.optional(),
        })
        .optional(),
      additions: z.strictObject({ service: members, endPoint: members }).optional(),
      tables: z.array(file).default([]),
      defaultKm: z.number().min(0).max(1e5).optional(),
      transmission: settingsFile.pick({ grid: true, modulations: true, modes: true, optics: true }).optional(),
      devices: file.optional(),
      confirmTuning: z.boolean().default(true),
      ...connection,
    }),
  ],
  { error: ({ code }) => (code === "invalid_union" ? 'must be "intents", "openconfig" or "tapi"' : undefined) },
);

const webhook = z.strictObject({ url: httpUrl, secret, allowPlaintext: z.boolean().default(false) });

export const configSchema = z.strictObject({
  mode: z.enum(MODES).default("approve"),
  journal: z
    .union(
      [file, z.strictObject({ postgres: secret, allowPlaintext: z.boolean().default(false) })],
      "must be a file, or {postgres: {env: NAME}} or {postgres: {file: PATH}}",
    )
    .default("drama.db"),
  retentionDays: z.number().positive().max(1e5).optional(),
  controller: controller.prefault({}),
  detection: z
    .strictObject({
      quietMs: ms(2000),
      longestWaitMs: ms(10_000),
      flapCount: z.int().min(2).default(3),
      flapWindowMs: ms(60_000),
      flapHoldMs: ms(60_000),
      clusterKm: z.number().min(0).default(DEFAULT_REGION_SETTINGS.clusterKm),
      disasterSites: z.int().min(1).default(DEFAULT_REGION_SETTINGS.disasterSites),
      disasterLinks: z.int().min(1).default(DEFAULT_REGION_SETTINGS.disasterLinks),
      mitigation: mitigation.default(DEFAULT_MARGIN_KM),
    })
    .prefault({}),
  planner: settings
    .omit({ timing: true })
    .extend({ deadlineMs: count.optional(), frozen: z.array(id).default([]) })
    .prefault({}),
  guardrails: z
    .strictObject({
      maxInterruptions: count.default(0),
      maxOperations: count.default(5000),
      maxBystanders: count.optional(),
      maxFailedShare: z.number().min(0).max(1).default(0.25),
      maxIncidentsPerHour: count.default(4),
    })
    .prefault({}),
  writes: writeLimits.prefault({}),
  tuning: tuning.prefault({}),
  approvers: z.literal([1, 2]).default(1),
  waitToRestoreMs: ms(300_000),
  api: apiSchema.prefault({}),
  webhook: z.preprocess((given) => (Array.isArray(given) ? given : [given]), z.array(webhook)).default([]),
  alertmanager: z
    .strictObject({
      urls: z.array(httpUrl).min(1),
      labels: z.record(z.string().regex(/^[a-zA-Z_]\w*$/, "is no label name"), z.string().min(1)).default({}),
      ...access.pick({ username: true, password: true }).shape,
      bearer: secret.optional(),
      allowPlaintext: z.boolean().default(false),
    })
    .optional(),
  logLevel: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
});

export type Config = z.infer<typeof configSchema>;
