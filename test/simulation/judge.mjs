/** What must hold at every moment, judged from the lab's side and against a twin of the network that has no plugin. */
import { Optics } from "../../dist/lab/optics.js";
import { stepsOf } from "../../dist/network/intent.js";
import { sameLeg } from "../../dist/network/model.js";
import { isRecovery } from "../../dist/recovery/plan.js";
import { freeRouteExists } from "./routes.mjs";
import { MINUTE, SECOND } from "./time.mjs";

/** What the plugin could not have heard of yet: a moment, or a poll, or as long as it takes to notice a dead stream. */
const NEWS_MS = 500;
const POLL_MS = 1000;
const SILENCE_MS = 13 * SECOND;
const SLOW_SILENCE_MS = 125 * SECOND;
/** A service that is darker than its twin, while nothing hinders the plugin, is being relit within this long. */
export const RELIGHT_MS = 45 * SECOND;
const LOOK_MS = 3 * SECOND;
/** More than the mishaps of any run call for. */
const MOST_PLANS = 120;
const HOUR_MS = 60 * MINUTE;

const sameStep = (a, b) =>
  a.op === b.op && a.service === b.service && (a.op === "clear" || (a.path === b.path && sameLeg(a.leg, b.leg)));

export class Judge {
  breaches = [];
  /** The journal has been put back to an earlier state, so the plugin cannot know all that it has done. */
  amnesia = false;
  /** Why the plugin may not write, as the operator has it. */
  barred = new Set();
  /** Someone other than the plugin is switching services. */
  lightTakenByOthers = false;
  approvals = [];
  #bases = new Map();
  #plans = new Map();
  #executed = [];
  /** The plan of each intent that the journal has. */
  #journalled = new Map();
  /** The writes of plans that said that they would interrupt the service. */
  #interruptions = [];
  #touched = new Set();
  #rejected = new Map();
  #litAtMs = new Map();
  #darkSinceMs = new Map();
  #changedAtMs = 0;
  #idleMs = new Map();
  #deafUntilMs = 0;
  #plannedAtMs = [];
  #hinderedUntilMs = 0;

  constructor(world) {
    this.world = world;
    const { optics, quirks } = world.lab;
    this.twin = new Optics(world.network, { tuneMs: 0, autoSwitch: optics.options.autoSwitch, quirks });
    const change = optics.change.bind(optics);
    optics.change = (edit) => {
      change(edit);
      this.twin.change(edit);
      this.#changedAtMs = performance.now();
    };
    optics.retraced.subscribe(({ services }) => {
      for (const id of services) {
        const up = optics.services.get(id)?.up;
        if (up && !this.#litAtMs.has(id)) this.#litAtMs.set(id, performance.now());
        if (!up) this.#litAtMs.delete(id);
        if (up) this.#darkSinceMs.delete(id);
        else if (!this.#darkSinceMs.has(id)) this.#darkSinceMs.set(id, performance.now());
        if (optics.services.get(id)?.active !== this.twin.services.get(id)?.active) this.#touched.add(id);
      }
    });
    const has = (...names) => [...quirks.given].some((given) => names.includes(given.split("@")[0]));
    this.reorders = has("out-of-order");
    this.promptMs = NEWS_MS + (has("no-on-change", "sample-only", "tapi-no-events") ? POLL_MS : 0);
    this.silenceMs = has("slow-sampling", "clamped-sampling") ? SLOW_SILENCE_MS : SILENCE_MS;
    setInterval(() => this.look(), LOOK_MS);
  }

  breach(text) {
    if (this.breaches.includes(text)) return;
    this.breaches.push(text);
    this.world.note(`BREACH ${text}`);
  }

  /** How old a change may be that the plugin has not heard of. */
  newsMs(atMs = performance.now()) {
    return atMs < this.#deafUntilMs ? this.#deafForMs : this.promptMs;
  }

  #deafForMs = 0;

  onFault(kind, durationMs) {
    const nowMs = performance.now();
    if (kind === "hang") {
      // A stream that hangs before its first sample is taken for a slow one, once.
      this.#deafForMs =
        nowMs < this.#syncedAtMs + 5 * SECOND ? SLOW_SILENCE_MS : Math.max(this.silenceMs, this.newsMs());
      this.#deafUntilMs = nowMs + this.#deafForMs;
    }
    if (kind === "hang" || kind === "restart")
      this.#hinderedUntilMs = Math.max(this.#hinderedUntilMs, this.#deafUntilMs, nowMs + durationMs + SILENCE_MS);
  }

  #syncedAtMs = 0;

  /** Takes a plan as approved and executed before the run began. */
  inherit(id, { services }, plan) {
    this.#executed.push({ ...plan, id, atMs: 0, steps: stepsOf(services, plan.stages).flat() });
    for (const service of services) this.#touched.add(service.id);
  }

  onAmnesia() {
    this.amnesia = true;
    this.#rejected.clear();
    this.barred.delete("paused");
  }

  /** Returns what to call with whether the command was granted, if that becomes known. */
  onCommand({ type, plan }) {
    const approval = type === "approve" && { plan };
    const offered = this.#plans.get(this.world.incident?.plans[0]?.id);
    if (approval) this.approvals.push(approval);
    if (type === "resume") this.barred.delete("paused");
    if (type === "replan") this.#rejected.clear();
    return (granted) => {
      if (approval) approval.granted = granted;
      if (granted && type === "pause") this.barred.add("paused");
      if (granted && type === "reject" && isRecovery(offered.strategy))
        for (const id of this.world.dark)
          if (this.#wasToRelight(offered, id)) this.#rejected.set(id, performance.now());
    };
  }

  /** Darkness that came after the plan was asked for is new damage, which its rejection does not cover. */
  #wasToRelight({ steps, askedMs }, id) {
    const relights = steps.some(({ op, service, role }) => op === "establish" && service === id && role === "working");
    return relights && this.#darkSinceMs.get(id) < askedMs - this.newsMs(askedMs);
  }

  onCommit(records) {
    for (const record of records) {
      if (record.type === "intent") this.#journalled.set(record.intent.id, record.plan);
      if (record.type === "round") this.#bases.set(`${record.incident} ${record.round}`, record.basis);
      if (record.type === "plan") {
        const plan = JSON.parse(record.json);
        const basis = this.#bases.get(`${record.incident} ${record.round}`);
        const { services } = basis;
        this.#checkZone(record.id, basis, plan);
        this.#plans.set(record.id, {
          ...plan,
          incident: record.incident,
          askedMs: performance.now() - this.world.planMs,
          steps: stepsOf(services, plan.stages).flat(),
        });
        for (const { op, service } of plan.strategy === "reversion" ? [] : plan.stages.flat())
          if (op === "establish" && this.#rejected.has(service) && this.world.dark.includes(service))
            this.breach(`${record.id} offers a leg for ${service} although an operator had rejected it`);
      }
      if (record.type === "event") this.#onEvent(record.event);
    }
  }

  /** Only a service without light may be given a leg in a zone, and a preparation takes none away for good. */
  #checkZone(id, { threatened, services, links }, plan) {
    const { nodes = [], links: named = [] } = threatened ?? {};
    const inside = links.filter((link) => named.includes(link.id) || nodes.includes(link.a) || nodes.includes(link.b));
    for (const { op, service, leg } of plan.stages.flat()) {
      const enters = op === "establish" && inside.some((link) => leg.links.includes(link.id));
      const { interrupted, stranded } = plan.services.find((each) => each.id === service) ?? {};
      if (enters && (plan.strategy === "preparation" || (plan.strategy === "hitless" && interrupted)))
        this.breach(`${id} puts ${service} in a threatened zone`);
      const ends = services.find((each) => each.id === service);
      if (plan.strategy === "preparation" && (stranded || nodes.includes(ends.source) || nodes.includes(ends.target)))
        this.breach(`${id} does not leave ${service} alone`);
    }
  }

  #onEvent({ type, text, actor }) {
    if (type === "error") this.breach(`the plugin hit a defect: ${text}`);
    if (type === "planned" || type === "rescue") {
      this.#plannedAtMs = [...this.#plannedAtMs, performance.now()].slice(-MOST_PLANS);
      const churns = this.#plannedAtMs.length === MOST_PLANS && performance.now() - this.#plannedAtMs[0] < 10 * MINUTE;
      if (churns) this.breach(`${MOST_PLANS} plans were made within ten minutes`);
    }
    if (type === "feed-live" || type === "site-restored") this.#syncedAtMs = performance.now();
    if (type !== "executing") return;
    const [id] = /\d+-\d+-[a-z-]+/.exec(text);
    const plan = this.#plans.get(id);
    const { mode, guardrails } = this.world.setup.policy;
    const approved = this.approvals.some((approval) => approval.plan === id && approval.granted !== false);
    const lastHour = this.#executed.filter((other) => performance.now() - other.atMs < HOUR_MS - MINUTE);
    const recoveries = new Set([...lastHour, plan].flatMap((each) => (isRecovery(each.strategy) ? each.incident : [])));
    this.#executed.push({ ...plan, id, atMs: performance.now() });
    if (actor !== "plugin" && approved) return;
    if (mode !== "auto" || !isRecovery(plan.strategy)) this.breach(`${id} was executed without approval`);
    const often = recoveries.size > guardrails.maxIncidentsPerHour && !this.amnesia && !this.dateStepped;
    if (
      plan.summary.interrupted > guardrails.maxInterruptions ||
      plan.summary.operations > guardrails.maxOperations ||
      often
    )
      this.breach(`${id} was executed beyond a guardrail`);
  }

  /** A good end must count every service that has long been dark although its ends are connected. */
  onAnnounced({ type, text }) {
    if (type !== "recovered" && type !== "reverted") return;
    const { optics } = this.world.lab;
    if (optics.broken.unreachable.size > 0 || performance.now() < this.#hinderedUntilMs) return;
    // A site that is back may take some seconds to answer.
    const sinceMs = performance.now() - SILENCE_MS;
    if (this.#changedAtMs > sinceMs) return;
    const dark = this.world.dark.filter(
      (id) => this.#darkSinceMs.get(id) < sinceMs && optics.damage.recoverable(optics.services.get(id).request),
    );
    const counted = Number(/(\d+) dark/.exec(text)?.[1] ?? 0);
    const switchable = dark.some((id) => Object.values(optics.services.get(id).traces).some(({ lit }) => lit));
    if (dark.length > counted || switchable) this.breach(`"${type}: ${text}" was said while ${dark} had no light`);
  }

  onIntent(intent, { cutOff }) {
    const { op, service } = intent;
    const what = `${op} ${service}`;
    this.world.note(`    ${what} ${intent.path ?? ""} ${intent.leg?.links ?? ""} ${intent.leg?.firstSlot ?? ""}`);
    // An instance that cannot reach a shared journal cannot hear of a pause at another.
    const unheard = op === "switch" && cutOff;
    if ((this.barred.has("paused") && !unheard) || this.world.setup.policy.mode === "observe")
      this.breach(`${what} was sent while writes were barred`);
    const known = this.#touched.has(service);
    this.#touched.add(service);
    const plan = this.#executed.findLast(
      ({ id, steps }) => id === this.#journalled.get(intent.id) && steps.some((step) => sameStep(step, intent)),
    );
    const listed =
      plan?.strategy !== "hitless" && plan?.services.some(({ id, interrupted }) => id === service && interrupted);
    if (listed) this.#interruptions.push({ service, atMs: performance.now() });
    if (op === "switch") return;
    if (!this.#journalled.has(intent.id)) this.breach(`${what} was sent before it was journalled`);
    const dark = this.world.dark.includes(service) || performance.now() - this.#litAtMs.get(service) < this.newsMs();
    // What needs no approval: relighting a service that was moved, and clearing what is left of a leg.
    if (!plan && known && dark) this.#relights.push(intent);
    const goesOn = (step) =>
      step.op === "release" && op === "establish" && step.service === service && step.path === intent.path;
    const relights = op === "clear" || this.#relights.some((step) => sameStep(step, intent) || goesOn(step));
    if (op === "establish")
      this.#relights = [...this.#relights.filter((step) => !goesOn(step)), ...(!plan && relights ? [intent] : [])];
    if (!plan && !relights) this.breach(`${what} was written without approval`);
    const rejectedAtMs = this.#rejected.get(service) ?? Infinity;
    if (plan && plan.atMs > rejectedAtMs && op === "establish" && !this.approvals.some((each) => each.plan === plan.id))
      this.breach(`${what} was done although an operator had rejected it`);
  }

  /** A relight may be finished, or sent again, after its service has light by the other port. */
  #relights = [];

  look() {
    for (const event of this.world.lab.optics.witness.report().events) this.#onWitnessed(event);
    for (const [id, { up }] of this.world.lab.optics.services) {
      if (up && performance.now() - this.#litAtMs.get(id) > 4 * MINUTE) this.#rejected.delete(id);
      if (up || !this.twin.services.get(id)?.up || this.#isHindered() || this.#isOnItsWay(id)) {
        this.#idleMs.delete(id);
        continue;
      }
      const idleMs = (this.#idleMs.get(id) ?? 0) + LOOK_MS;
      this.#idleMs.set(id, idleMs);
      if (idleMs > RELIGHT_MS) this.breach(`${id} is darker than with no plugin, and nothing is being done about it`);
    }
  }

  #onWitnessed({ kind, atMs, service, detail, ageMs }) {
    // Someone else's channel may be too new to have been heard of, and so may a revived ROADM's if updates overtake.
    const unheard = (detail.includes("theirs") || this.reorders) && ageMs < this.newsMs(atMs);
    if (kind === "collision" && !/\(theirs\) overlaps/.test(detail) && !unheard)
      this.breach(`colliding spectrum was asked for: ${detail}`);
    if (kind !== "light-taken" || this.lightTakenByOthers || ageMs < this.newsMs(atMs)) return;
    // A write may reach its device as late as the adapter's wait for an earlier tuning lasts.
    const withinMs = this.world.setup.controller.intentTimeoutMs;
    const listed = this.#interruptions.some(
      (each) => each.service === service && each.atMs <= atMs && atMs - each.atMs < withinMs,
    );
    if (!listed) this.breach(`${service} had light, and a write that no plan listed left it ${detail}`);
  }

  /** Whether the plugin is down, barred or cut off, or some fault of the lab is still to come. */
  #isHindered() {
    const { engine, diskFull, lab } = this.world;
    const quotas = ["refusals", "lostReplies", "tuningFailures", "ignoredTunings"].map((name) => lab.faults[name].left);
    const faulty = quotas.some((left) => [...left.values()].some((count) => count > 0));
    const waiting = performance.now() < this.#hinderedUntilMs;
    return (
      !engine ||
      diskFull ||
      this.world.instance.cutOff ||
      this.barred.size > 0 ||
      this.amnesia ||
      waiting ||
      (faulty && engine.state.out.size + engine.state.attempts.size + engine.state.switches.size > 0)
    );
  }

  /** A new leg is being tuned for it, or it is one that a plan had to move or strand and there is no way to relight it. */
  #isOnItsWay(id) {
    const { optics } = this.world.lab;
    for (const roadm of optics.roadms.values()) {
      for (const channel of roadm.channels.values())
        if (channel.madeFor === id && channel.tuning !== "done") return true;
      for (const [name, { centreMHz }] of roadm.told)
        if (name.startsWith(`OCH-${id}-`) && roadm.transponders.get(name)?.centreMHz !== centreMHz) return true;
    }
    const carried = optics.services.get(id);
    const selectable = optics.wiring.selectors(carried.request).every((node) => isConfigurable(this.world.lab, node));
    if (Object.values(carried.traces).some(({ lit }) => lit)) return !selectable;
    const lastPlan = this.#executed.findLast(({ steps }) =>
      steps.some(({ op, service }) => service === id && op !== "clear"),
    );
    const listed = lastPlan?.services.find((each) => each.id === id);
    const excepted = listed?.working || listed?.left?.working || listed?.stranded || listed?.interrupted;
    return Boolean(excepted) && !freeRouteExists(this.world.lab, id, (node) => isConfigurable(this.world.lab, node));
  }
}

export const isConfigurable = ({ optics, quirks }, node) =>
  optics.reachable(node) &&
  !["read-only", "no-set", "no-tune"].some((quirk) => quirks.has(quirk, node) || quirks.has(quirk, ""));
