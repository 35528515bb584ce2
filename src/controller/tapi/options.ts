/** What the `tapi` adapter is run with. The settings for gNMI are those of the boxes in its device file. */
import type { Device } from "../../models/wiring.js";
import type { Version } from "../../tapi/context.js";
import type { Additions } from "../../tapi/requests.js";
import type { Tables } from "../../tapi/tables.js";
import type { AdapterOptions } from "../options.js";
import type { RestconfOptions } from "./restconf.js";

export const EVENT_SOURCES = ["sse", "websocket", "poll"] as const;

export interface TapiOptions extends AdapterOptions, RestconfOptions {
  security: NonNullable<RestconfOptions["security"]>;
  /** Left out, each is found out. */
  version?: Version;
  events?: (typeof EVENT_SOURCES)[number];
  additions?: Additions;
  tables: Tables;
  /** The sites whose transponders and protection switches are ours to drive. */
  devices: Map<string, Device>;
  confirmTuning: boolean;
}
