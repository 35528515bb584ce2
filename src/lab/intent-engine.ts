/** How the lab's controller carries out intents on the ROADMs. */
import type { Transponder } from "../models/device-model.js";
import type { IntentStatus } from "../models/intent-model.js";
import { parseLabel } from "../models/label.js";
import type { At } from "../models/wiring.js";
import { messageOf } from "../network/errors.js";
import type { Intent, LegIntent, Path } from "../network/intent.js";
import { type Leg, sameLeg } from "../network/model.js";
import type { Signal } from "../network/transmission.js";
import type { ControllerView } from "./controller-view.js";
import type { Carried, Optics } from "./optics.js";
import type { CrossConnect } from "./roadm.js";

type Report = (outcome: IntentStatus) => void;

/** A leg that is being tuned. */
interface Setup {
  leg: Leg;
  channels: CrossConnect[];
  transponders: At<Transponder>[];
  reports: Report[];
}

const APPLIED: IntentStatus = { status: "APPLIED" };
const failed = (reason: string, node?: string): IntentStatus => ({ status: "FAILED", reason, node });

export class IntentEngine {
  private readonly setups = new Map<string, Map<Path, Setup>>();

  constructor(
    private readonly optics: Optics,
    private readonly view: ControllerView,
  ) {
    optics.retraced.subscribe(({ channels }) => {
      if (this.setups.size === 0) return;
      for (const service of new Set([...channels].map(({ name }) => parseLabel(name)?.service ?? "")))
        this.review(service);
    });
  }

  /** Reports the outcome once the published state shows it. */
  run(intent: Intent, signal: Signal | undefined, report: Report): void {
    const { optics } = this;
    optics.settle();
    const carried = optics.services.get(intent.service);
    let outcome: IntentStatus | undefined;
    if (intent.op === "clear") outcome = this.clear(intent.service);
    else if (!carried) outcome = failed("there is no such service");
    else if (intent.op === "switch") outcome = this.switchTo(intent, carried);
    else if (intent.op === "release") outcome = this.release(intent, carried);
    else outcome = this.establish(intent, carried, signal, report);
    optics.settle();
    if (outcome) report(outcome);
  }

  private clear(service: string): IntentStatus {
    const tuning = [...(this.setups.get(service)?.values() ?? [])].flatMap(({ channels }) => channels);
    const stale = this.view.staleChannels(service).filter((channel) => !tuning.includes(channel));
    if (stale.length > 0) this.optics.witness.saw("write", { service, detail: "clear" });
    this.optics.remove(stale);
    return APPLIED;
  }

  private switchTo({ service, path, leg }: LegIntent, carried: Carried): IntentStatus {
    const { optics } = this;
    if (!sameLeg(this.view.legOn(carried, path), leg)) return failed(`the service has no such leg on ${path}`);
    const selectors = optics.wiring.selectors(carried.request);
    const silent = selectors.find((node) => !optics.reachable(node));
    if (silent !== undefined) return failed(`${silent} does not answer`, silent);
    for (const node of selectors)
      optics.roadm(node).setSelector(optics.wiring.name(node, "aps", service), { force: "NONE", active: path });
    return APPLIED;
  }

  private release({ service, path, role, leg }: LegIntent, carried: Carried): IntentStatus {
    if (sameLeg(this.view.legOn(carried, path), leg)) {
      if (role === "protection" && path === carried.active) return failed("the leg has become the working one");
      this.optics.witness.saw("write", { service, detail: `release ${path} ${leg.firstSlot} ${leg.links}` });
      this.view.disown(carried, path);
      this.optics.remove(carried.traces[path].channels);
    }
    return this.clear(service);
  }

  private establish(
    { service, path, leg }: LegIntent,
    carried: Carried,
    signal: Signal | undefined,
    report: Report,
  ): IntentStatus | undefined {
    const { optics } = this;
    const { wiring } = optics;
    const setup = this.setups.get(service)?.get(path);
    const present = setup?.leg ?? this.view.legOn(carried, path);
    if (present && !sameLeg(present, leg)) return failed(`the service has another leg on ${path}`);
    if (present) return setup?.reports.push(report) ? undefined : APPLIED;

    const { request } = carried;
    const route = wiring.topology.tryRoute(request, leg);
    if (!route) return failed("the links are no route from the source to the target");
    if (path === "SECONDARY" && request.class === "normal") return failed("a normal service has no secondary port");
    // Like many controllers, it leaves the GSNR to its client: a signal that is too noisy fails once it is lit.
    const named = [route, route.km]
      .map((way) => wiring.transmission.signal(way, leg))
      .some((fit) => fit && fit.modulation === signal?.modulation && fit.operationalMode === signal.operationalMode);
    if (!named || leg.gbps > request.gbps + 1e-9) {
      return failed(
        `${signal?.modulation} is not what carries ${leg.gbps} Gb/s over ${route.km} km in ${leg.slots} slots`,
      );
    }
    if (optics.reserved(route, leg)) return failed("the band is reserved");
    const silent = wiring.topology.nodeIds(route).find((node) => !optics.reachable(node));
    if (silent !== undefined) return failed(`${silent} does not answer`, silent);

    this.clear(service);
    let channels: CrossConnect[];
    try {
      channels = optics.crossConnect(wiring.channels(request, path, leg));
    } catch (error) {
      return failed(messageOf(error));
    }
    optics.witness.saw("write", { service, detail: `establish ${path} ${leg.firstSlot} ${leg.links}` });
    const transponders = wiring
      .transponders(request, path, leg)
      .map((each) => ({ ...each, operationalMode: signal?.operationalMode }));
    for (const { node, ...transponder } of transponders) optics.roadm(node).apply({ transponders: [transponder] });
    this.setups.set(
      service,
      (this.setups.get(service) ?? new Map<Path, Setup>()).set(path, {
        leg,
        channels,
        transponders,
        reports: [report],
      }),
    );
    return undefined;
  }

  /** Concludes the service's setups that are no longer under way. */
  private review(service: string): void {
    const setups = this.setups.get(service);
    for (const [path, { channels, transponders, reports }] of setups ?? []) {
      const { stands } = this.optics;
      if (channels.some((channel) => stands(channel) && channel.tuning === "under-way")) continue;
      setups?.delete(path);
      const untuned = transponders.find(
        ({ node, name, centreMHz }) => this.optics.roadm(node).transponders.get(name)?.centreMHz !== centreMHz,
      );
      const faulty = channels.find((channel) => !stands(channel) || channel.tuning === "failed") ?? untuned;
      const gone = !this.optics.services.has(service);
      const noisy = this.optics.services.get(service)?.traces[path].noisy;
      if (faulty || gone || noisy) this.optics.remove(channels.filter(stands));
      const outcome = gone
        ? failed("the service was deleted")
        : faulty
          ? failed(`${faulty.node} failed to tune`, faulty.node)
          : noisy
            ? failed("the signal is too noisy to be received")
            : APPLIED;
      queueMicrotask(() => {
        this.optics.settle();
        for (const report of reports) report(outcome);
      });
    }
    if (setups?.size === 0) this.setups.delete(service);
  }
}
