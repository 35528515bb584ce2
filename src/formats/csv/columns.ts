/** The columns of the three tables, and the headings that planners give them. */

/** "source", "source node", "site a" and so on. */
const end = (...words: string[]) =>
  words
    .flatMap((word) => [word, ...["site", "node", "end", "city"].flatMap((noun) => [word + noun, noun + word])])
    .join(" ");
const FROM = end("source", "from", "a", "src", "origin", "1");
const TO = end("target", "to", "b", "z", "dst", "dest", "destination", "2");
const SPECTRUM = {
  route: "route path sites",
  lower: "lower lowerfrequency startfrequency start",
  upper: "upper upperfrequency endfrequency stopfrequency end",
  centre: "centre center centrefrequency centerfrequency centralfrequency frequency freq centrefreq centerfreq",
  width: "width slotwidth channelwidth",
  firstSlot: "firstslot startslot",
  slots: "slots slotcount",
};

export type SpectrumColumn = keyof typeof SPECTRUM;

function legColumns(role: string, prefixes: string[]): Record<string, string> {
  const prefixed = (words: string) =>
    prefixes.flatMap((prefix) => words.split(" ").map((word) => prefix + word)).join(" ");
  return Object.fromEntries(Object.entries(SPECTRUM).map(([column, words]) => [`${role} ${column}`, prefixed(words)]));
}

/** For each column, earlier headings are preferred. */
export const TABLES: { kind: "services" | "sites" | "links"; needs: string[]; columns: Record<string, string> }[] = [
  {
    kind: "services",
    needs: ["source", "target", "rate"],
    columns: {
      name: "id serviceid service name servicename demand circuit",
      source: FROM,
      target: TO,
      rate: "rate gbps gbs gbits bitrate datarate bandwidth linerate capacity speed",
      class: "class protected protection serviceclass",
      bidirectional: "bidirectional duplex twoway",
      frozen: "frozen",
      priority: "priority",
      customer: "customer customername client tenant",
      ...legColumns("working", ["", "working"]),
      ...legColumns("protection", ["protection", "backup"]),
    },
  },
  {
    kind: "links",
    needs: ["a", "b"],
    columns: {
      name: "id linkid link name linkname",
      a: FROM,
      b: TO,
      length: "length km distance dist fibrelength fiberlength spanlength routelength routekm",
      riskGroups: "riskgroups riskgroup srlg srlgs sharedriskgroups",
    },
  },
  {
    kind: "sites",
    needs: ["name", "latitude", "longitude"],
    columns: {
      name: "site name sitename node nodename city id siteid",
      code: "id siteid code sitecode nodeid",
      latitude: "latitude lat latituden y",
      longitude: "longitude lon long lng longitudee x",
    },
  },
];

const UNIT =
  /(?<=[^a-z])(km|m|meters|metres|mi|miles|thz|ghz|mhz|g|gbps|gb\/s|gbit\/s|mbps|mb\/s|mbit\/s|tbps|tb\/s|deg|degrees)[^a-z]*$/;

/** "Length (km)" is the word "length" with the unit "km". */
export function parseHeading(heading: string): { word: string; unit?: string } {
  const text = heading
    .trim()
    .replace(/([a-z])(?=Km|[TGM]Hz|Gbps)/, "$1 ")
    .toLowerCase();
  const unit = UNIT.exec(text);
  const word = (part: string) => part.replace(/[^a-z12]/g, "");
  const rest = unit ? word(text.slice(0, unit.index).replace(/\bin\W*$/, "")) : "";
  return unit && rest ? { word: rest, unit: unit[1] } : { word: word(text) };
}
