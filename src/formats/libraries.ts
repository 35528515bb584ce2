/** The libraries that only some files need. Each is loaded on first use, since loading is most of a command's time. */
import { createRequire } from "node:module";
import type * as SheetJs from "@e965/xlsx";
import type AdmZip from "adm-zip";
import type * as Csv from "csv-parse/sync";
import type * as FastXml from "fast-xml-parser";
import type Iconv from "iconv-lite";
import type * as Jsonc from "jsonc-parser";
import type * as Yaml from "yaml";

export type Xlsx = typeof SheetJs & { parse_zip(zip: unknown, options: SheetJs.ParsingOptions): SheetJs.WorkBook };

interface Libraries {
  "@e965/xlsx": Xlsx;
  "adm-zip": typeof AdmZip;
  "csv-parse/sync": typeof Csv;
  "fast-xml-parser": typeof FastXml;
  "iconv-lite": typeof Iconv;
  "jsonc-parser": typeof Jsonc;
  yaml: typeof Yaml;
}

export const library: <Name extends keyof Libraries>(name: Name) => Libraries[Name] = createRequire(import.meta.url);
