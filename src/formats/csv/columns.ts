/** The columns of the three tables, and the headings that planners give them. */

const FROM = "source from a aend enda sitea nodea src origin fromsite sourcesite";
const TO = "target to b z zend bend endb endz siteb sitez nodeb nodez dst dest destination tosite targetsite";
const SPECTRUM = {
  route: "route path sites",
  lower: "lower lowerfrequency startfrequency start",
  upper: "upper upperfrequency endfrequency stopfrequency end",
  centre: "centre center centrefrequency centerfrequency centralfrequency frequency",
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

/** Tried in this order. For each column, earlier headings are preferred. */
export const TABLES: { kind: "services" | "sites" | "links"; needs: string[]; columns: Record<string, string> }[] = [
  {
    kind: "services",
    needs: ["source", "target", "rate"],
    columns: {
      name: "id serviceid service name servicename demand circuit",
      source: FROM,
      target: TO,
      rate: "rate gbps gbs gbits bitrate datarate bandwidth",
      class: "class protected protection serviceclass",
      bidirectional: "bidirectional duplex twoway",
      frozen: "frozen",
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
      length: "length km distance dist fibrelength fiberlength",
      riskGroups: "riskgroups riskgroup srlg srlgs sharedriskgroups",
    },
  },
  {
    kind: "sites",
    needs: ["name", "latitude", "longitude"],
    columns: {
      name: "site name sitename node nodename city id siteid",
      latitude: "latitude lat",
      longitude: "longitude lon long lng",
    },
  },
];

const UNIT =
  /(?<=[^a-z])(km|m|mi|miles|thz|ghz|mhz|gbps|gb\/s|gbit\/s|mbps|mb\/s|mbit\/s|tbps|tb\/s|deg|degrees)[^a-z]*$/;

/** "Length (km)" is the word "length" with the unit "km". */
export function parseHeading(heading: string): { word: string; unit?: string } {
  const text = heading
    .trim()
    .replace(/([a-z])(?=Km|[TGM]Hz|Gbps)/, "$1 ")
    .toLowerCase();
  const unit = UNIT.exec(text);
  const word = (part: string) => part.replace(/[^a-z]/g, "");
  const rest = unit ? word(text.slice(0, unit.index).replace(/\bin\W*$/, "")) : "";
  return unit && rest ? { word: rest, unit: unit[1] } : { word: word(text) };
}
