/** A route under /api/v1, as data: the server, the access checks and the OpenAPI document all come from it. */
import { z } from "zod";
import type { Engine } from "../engine/engine.js";
import { checked } from "../formats/documents.js";
import { Refusal } from "../incident/incident.js";
import type { Journal } from "../journal/journal.js";
import type { Circle } from "../network/geography.js";
import type { Identity, Role } from "./access.js";
import type { RESPONSES } from "./responses.js";

export const API_ROOT = "/api/v1";

/** Given only when the plugin runs against a lab of its own. */
export interface LabControl {
  strike(scope: { ids?: string[]; circle?: Circle }): Promise<unknown>;
  repair(scope: { ids?: string[]; circle?: Circle }): Promise<unknown>;
}

/** What the routes are about. */
export interface Served {
  engine: Engine;
  journal: Journal;
  reload(actor: string): Promise<void>;
  lab?: LabControl;
}

export interface Call<Input = unknown> {
  /** The path's only parameter. */
  id: string;
  /** The query of a GET, or the body of a POST. */
  input: Input;
  caller: Identity;
}

export interface Route {
  method: "GET" | "POST";
  path: string;
  role: Role;
  summary: string;
  input: z.ZodObject;
  output: keyof typeof RESPONSES | `text/${"plain" | "csv" | "html" | "event-stream"}`;
  bodyLimit?: number;
  handle(call: Call): unknown;
}

export const nothing = z.strictObject({});

export function route<Input extends z.ZodObject>(
  line: `${Route["method"]} /${string}`,
  summary: string,
  output: Route["output"],
  input: Input,
  handle: (call: Call<z.infer<Input>>) => unknown,
): Route {
  const method = line.startsWith("GET") ? "GET" : "POST";
  const source = method === "GET" ? "query" : "body";
  return {
    method,
    path: line.slice(method.length + 1),
    role: method === "GET" ? "viewer" : "approver",
    summary,
    input,
    output,
    handle: (call) => handle({ ...call, input: checked(input, call.input ?? {}, source) }),
  };
}

export function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Refusal("unknown", `there is no ${what}`);
  return value;
}

/** A date that has not passed. One that has only just is taken for now. */
export const later = z.iso
  .datetime({ offset: true, error: "must be a date and time with its zone, such as 2027-03-01T22:00:00Z" })
  .refine((text) => !(Date.parse(text) < Date.now() - 60_000), "is in the past")
  .transform((text) => new Date(text).toISOString());
