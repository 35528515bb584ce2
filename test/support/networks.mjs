/** Generated networks, for tests, chaos runs and benchmarks. */
import { distanceKm } from "../../dist/network/geography.js";
import { DEFAULT_GRID, snapshotOf } from "../../dist/network/model.js";
import { Provisioner } from "../../dist/network/provision.js";
import { Random } from "../../dist/network/random.js";

/** Sites scattered over a square, each joined to its nearest earlier ones, with about three links a site. */
export function mesh({ sites, seed = 1, degrees = 20, lon = 0, grid = {} }) {
  const random = new Random(seed);
  const side = Math.ceil(Math.sqrt(sites));
  const at = (cell) => Number((((cell + 0.15 + 0.7 * random.next()) * degrees) / side).toFixed(3));
  const nodes = Array.from({ length: sites }, (_, i) => ({
    id: `n${i}`,
    lat: 35 + at(Math.floor(i / side)),
    lon: ((lon + at(i % side) + 180) % 360) - 180,
  }));
  const links = nodes.flatMap((node, i) =>
    nodes
      .slice(0, i)
      .map((other) => ({
        id: `${other.id}~${node.id}`,
        a: other.id,
        b: node.id,
        km: Math.ceil(1.2 * distanceKm(node, other)),
      }))
      .sort((x, y) => x.km - y.km)
      .slice(0, random.next() < (sites > 100 ? 0.65 : 0.9) ? 2 : 1),
  );
  return snapshotOf({ grid: { ...DEFAULT_GRID, ...grid }, nodes, links });
}

/** Adds up to `count` services between sites that are at most `withinKm` apart. */
export function withServices(
  network,
  { count, seed = 1, withinKm = Infinity, bidirectional = 0, rates = [40, 100, 100, 100, 400], tries = 4 * count },
) {
  const random = new Random(seed);
  const provisioner = new Provisioner(network, 3);
  const near = new Map(
    network.nodes.map((a) => [a, network.nodes.filter((b) => b !== a && distanceKm(a, b) <= withinKm)]),
  );
  const services = [];
  for (let i = 0; i < tries && services.length < count; i++) {
    const source = random.pick(network.nodes);
    const target = random.pick(near.get(source));
    const request = {
      id: `s${i}`,
      source: source.id,
      target: target?.id,
      gbps: random.pick(rates),
      class: random.next() < 0.5 ? "first" : "normal",
      ...(random.next() < bidirectional && { bidirectional: true }),
    };
    const legs = target && provisioner.place(request);
    if (legs) services.push({ ...request, ...legs });
  }
  return { ...network, services };
}
