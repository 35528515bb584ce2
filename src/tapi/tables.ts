/** What a TAPI context does not say, as the operator's tables give it. `where` is the file and the place in it. */
import {
  type Grid,
  type Legs,
  type Link,
  type Plant,
  type Point,
  plantOf,
  type Service,
  type Snapshot,
} from "../network/model.js";

export interface Tables {
  /** `nodes` are the names or uuids of the TAPI nodes that form the site. With none, it is the node of its name. */
  sites: ({ id: string; nodes: string[]; where: string } & Partial<Point>)[];
  /** An `id` may be the name or uuid of a TAPI link, which tells parallel links apart. */
  links: (Pick<Link, "a" | "b"> & Partial<Link> & { where: string })[];
  /** `id` is the name or uuid of a connectivity service, and `backup` that of the one that is its second leg. */
  services: (Pick<Service, "id"> & Partial<Omit<Service, keyof Legs>> & { backup?: string; where: string })[];
  /** A grid that is not given is the band that the links support. */
  transmission?: Partial<Pick<Plant, "modulations" | "modes" | "optics">> & { grid?: Partial<Grid> };
  /** The length of a link that nothing else gives. */
  defaultKm?: number;
}

export function tablesOf(snapshot: Snapshot, where = "the snapshot"): Tables {
  const { nodes, links, ...transmission } = plantOf(snapshot);
  return {
    sites: nodes.map(({ id, lat, lon, unplaced }) => ({ id, ...(!unplaced && { lat, lon }), nodes: [], where })),
    links: links.map((link) => ({ ...link, where })),
    services: snapshot.services.map(({ working: _working, protection: _protection, ...service }) => ({
      ...service,
      where,
    })),
    transmission,
  };
}
