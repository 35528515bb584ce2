/** The columns of the three tables, and the headings that planners give them. */
import { HEMISPHERES } from "../positions.js";
import { GBPS, GHZ, KM, type Units } from "../units.js";

export const KINDS = ["sites", "links", "services"] as const;
export type Kind = (typeof KINDS)[number];

const joined = (starts: string, ends: string) =>
  starts
    .split(" ")
    .flatMap((start) => ends.split(" ").map((end) => start + end))
    .join(" ");
const eitherWay = (some: string, others: string) => `${joined(some, others)} ${joined(others, some)}`;

const PLACES = "site node end city location pop roadm endpoint sitename nodename siteid nodeid";
const FROM = `source from a src origin ${eitherWay("source from a src origin start 1", PLACES)}`;
const TO = `target to b z dst dest destination ${eitherWay("target to b z dst dest destination 2", PLACES)} endsite endnode`;
const LATITUDE = "latitude lat";
const LONGITUDE = "longitude lon long lng";
const LENGTH = `length distance dist len mileage ${joined(
  "fibre fiber span route cable link path section optical line",
  "length distance miles",
)}`;
const GSNR = "gsnr linegsnr linkgsnr fibregsnr fibergsnr";
const [OUT, BACK] = ["east ab atob az atoz forward", "west ba btoa za ztoa back return reverse"];
const GROUPS =
  "riskgroups riskgroup srlg srlgs srg srgs sharedriskgroups sharedriskgroup sharedrisklinkgroup srlgid srlgids";
const CODE = "id siteid code sitecode nodeid clli";
const FREQUENCY = "frequency freq";
const SPECTRUM = {
  route: "route path sites",
  lower: `lower start ${eitherWay("lower start low min", `${FREQUENCY} wavelength`)} fmin loweredge`,
  upper: `upper end ${eitherWay("upper end stop high max", `${FREQUENCY} wavelength`)} fmax upperedge`,
  centre: `centre center ${joined("centre center central carrier channel itu nominalcentral", FREQUENCY)} ${FREQUENCY}`,
  wavelength: `wavelength lambda λ ${joined("centre center central channel itu", "wavelength")}`,
  channel: `channel ch chan itu ${joined("itu dwdm", "channel ch")} ${joined("channel ch ituchannel", "number no nr")}`,
  width: "width slotwidth channelwidth spectralwidth spectrumwidth bandwidthfrequency spacing channelspacing",
  firstSlot: "firstslot startslot",
  slots: "slots slotcount numberslots",
};

export type SpectrumColumn = keyof typeof SPECTRUM;

const legColumns = (role: string, spell: (words: string) => string) =>
  Object.fromEntries(Object.entries(SPECTRUM).map(([column, words]) => [`${role} ${column}`, spell(words)]));

/** For each column, earlier headings are preferred. A heading that is there twice goes to the next column that has it. */
export const COLUMNS: Record<Kind, Record<string, string>> = {
  sites: {
    name: "site name sitename node nodename city pop label id siteid code sitecode nodeid",
    code: CODE,
    "other code": CODE,
    latitude: `${LATITUDE} ${joined("site node gps", LATITUDE)} y`,
    longitude: `${LONGITUDE} ${joined("site node gps", LONGITUDE)} x`,
    "latitude minutes": joined(LATITUDE, "min minutes m"),
    "latitude seconds": joined(LATITUDE, "sec seconds"),
    "longitude minutes": joined(LONGITUDE, "min minutes m"),
    "longitude seconds": joined(LONGITUDE, "sec seconds"),
    position: `coordinates coords position gps gpscoordinates wkt geometry geom ${eitherWay(LATITUDE, LONGITUDE)}`,
    type: "type sitetype nodetype",
    nodes: "tapinodes tapinode nodes nodenames nodeuuids nodeuuid uuids uuid node nodename",
  },
  links: {
    name: "id linkid link name linkname uuid",
    from: FROM,
    to: TO,
    length: `${LENGTH} ${eitherWay(OUT, "length distance")}`,
    "length back": `${eitherWay(BACK, "length distance")} ${LENGTH}`,
    gsnr: `${GSNR} ${eitherWay(OUT, "gsnr")}`,
    "gsnr back": `${eitherWay(BACK, "gsnr")} ${GSNR}`,
    ...Object.fromEntries(
      [1, 2, 3, 4].map((n) => [
        `riskGroups ${n}`,
        `${GROUPS} ${joined(GROUPS, `${n}`)} ${eitherWay(`${OUT} ${BACK}`, "srlg")}`,
      ]),
    ),
    direction: "direction dir ew eastwest",
    geometry: "geometry geom wkt routegeometry waypoints",
    amplifiers: "amplifiersites amplifierpositions ilapositions",
    "from latitude": eitherWay(FROM, LATITUDE),
    "from longitude": eitherWay(FROM, LONGITUDE),
    "to latitude": eitherWay(TO, LATITUDE),
    "to longitude": eitherWay(TO, LONGITUDE),
  },
  services: {
    name: "id serviceid service name servicename demand demandid circuit circuitid routeid connectivityservice uuid",
    from: FROM,
    to: TO,
    rate: `rate bitrate datarate linerate bandwidth capacity speed bw ${joined("service client path demand traffic", "rate bandwidth")}`,
    class: "class protected protection serviceclass",
    bidirectional: "bidirectional duplex twoway",
    quantity: "quantity qty count numberservices numbercircuits",
    frozen: "frozen",
    priority: "priority",
    customer: "customer customername clientname tenant",
    backup: `backup ${joined("backup protection", "service serviceid servicename connectivityservice id uuid")}`,
    ...legColumns("working", (words) => `${words} ${eitherWay("working primary", words)}`),
    ...legColumns("protection", (words) => eitherWay("protection backup protect secondary", words)),
  },
};

/** Only a TAPI context gives these a meaning. */
export const TAPI_COLUMNS = ["nodes", "backup"];

/** A column's name in the manual. */
export const labelOf = (kind: Kind, column: string): string =>
  (column === "name" ? kind.slice(0, -1) : column).replace(/^./, (letter) => letter.toUpperCase());

const DEGREES = { deg: 1, degree: 1, degrees: 1 };
const SPECTRAL = { ...GHZ, nm: 1 };

/** What a column may be measured in, if it is measured. */
export function unitsOf(column: string): Units | undefined {
  if (column.startsWith("length")) return KM;
  if (column.startsWith("gsnr")) return { db: 1 };
  if (column === "rate") return GBPS;
  if (column.endsWith("latitude")) return { ...DEGREES, ...HEMISPHERES.latitude };
  if (column.endsWith("longitude")) return { ...DEGREES, ...HEMISPHERES.longitude };
  if (column.endsWith("minutes")) return { m: 1 };
  return / (lower|upper|centre|wavelength|width)$/.test(column) ? SPECTRAL : undefined;
}

const QUANTITIES: [string, Units][] = [
  ["length", KM],
  ["rate", GBPS],
  ["frequency", GHZ],
  ["wavelength", { nm: 1 }],
  ["", { ...DEGREES, db: 1 }],
];
const FILLER =
  /^(in|of|the|total|approx|approximate|estimated|measured|optional|decimal|dd|dms|wgs|84|wgs84|positive)$/;

export interface Heading {
  /** The spellings to look it up by. */
  words: string[];
  /** Its spelling without what it has in brackets. */
  bare: string;
  unit?: string;
  /** What the unit measures. */
  quantity?: string;
}

/** "Length (km)" is the word "length" with the unit "km". */
export function parseHeading(heading: string): Heading {
  const text = heading
    .slice(0, 200)
    .normalize("NFKC")
    .replace(/([a-z])(?=Km|Mi(les)?\b|[TGM]Hz|[TGM]bps|Db\b)/g, "$1 ")
    .toLowerCase()
    .replace(/(?<=[a-z]{3})(km|thz|ghz|gbps|mbps)$/, " $1")
    .replace(/(in |[/@] ?)?0[.,]1 ?nm/, "")
    .replace(/-[sw]\b(?=[^(]*\))/, " negative");
  const tokens = (part: string) =>
    (part.match(/[\p{L}\p{N}]+(?:(?<=b|bits?)\/s(?:ec)?\b)?/gu) ?? []).filter((token) => !FILLER.test(token));
  const all = tokens(text);
  const outside = tokens(text.replace(/[([].*?([)\]]|$)/g, " "));
  const quantityOf = (token: string) => QUANTITIES.find(([, units]) => Object.hasOwn(units, token))?.[0];
  const sides = all.filter((token) => /^([nsew]|north|south|east|west)$/.test(token));
  const angle = sides.length === 1 && !all.includes("negative") && /^(lat|lon|lng)/.test(all[0]);
  const unit = angle ? sides[0] : all.findLast((token) => quantityOf(token) !== undefined);
  const spell = (some: string[]) => some.filter((token) => token !== unit && !Object.hasOwn(DEGREES, token)).join("");
  const quantity = unit && quantityOf(unit);
  const word = spell(all);
  const words = [word, ...(quantity ? [word + quantity] : []), ...(unit === "m" ? [`${word}m`] : [])];
  return { words, bare: spell(outside), unit, quantity };
}
