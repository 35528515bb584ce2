/** Reads files that a test makes up, and gathers the notes. */
import * as xlsx from "@e965/xlsx";
import { readNetwork } from "../../src/formats/network-files.js";
import { sandbox } from "../support/rig.js";

export function written(files) {
  const box = sandbox();
  return Object.entries(files).map(([name, content]) => box.write(name, content));
}

export function load(files, options = {}) {
  const notes = [];
  const { snapshot } = readNetwork(written(files), { ...options, note: (text) => notes.push(text) });
  return { ...snapshot, notes: notes.join("\n") };
}

export const SITES = "Site,Latitude,Longitude\nAlder,50,8\nBirch,50.5,9\nCedar,49.5,9";
export const LINKS = "From,To,km\nAlder,Birch,110\nBirch,Cedar,130\nAlder,Cedar,115";

/** Each sheet is rows of cells. `change` gets the workbook before it is saved. */
export function workbook(sheets, bookType = "xlsx", change = (_) => {}) {
  const book = xlsx.utils.book_new();
  for (const [name, rows] of Object.entries(sheets))
    xlsx.utils.book_append_sheet(book, xlsx.utils.aoa_to_sheet(rows), name);
  change(book);
  return xlsx.write(book, { type: "buffer", bookType });
}

export const rowsOf = (csv) =>
  csv.split("\n").map((line) => line.split(",").map((cell) => (/^-?[\d.]+$/.test(cell) ? Number(cell) : cell)));
