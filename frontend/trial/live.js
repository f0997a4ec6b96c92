/** @import { Kind, Patient, Recommendation, Trial } from "../types.js" */
/** @import { Options } from "../lib/api.js" */
import { listAll, Problem, request, session, trialPath } from "../lib/api.js";
import { messageOf } from "../lib/format.js";
import { may } from "../lib/permissions.js";

const POLL_MS = 1500;
export const PATIENCE_MS = 6000;
export const TRUSTED_MS = 10_000;

/** One trial, kept up with the server. It holds a recommendation only while that is known to be current. */
export class LiveTrial {
  /** @type {Patient[]} */
  patients = [];
  /** @type {Recommendation | null} Null while checking, and when there is a fault. */
  recommendation = null;
  /** @type {string | null} Why the present state is unknown. */
  fault = null;

  /** @type {Set<() => void>} */
  #watchers = new Set();
  #signal;
  #round = 0;
  #checkedAt = 0;
  #patientsRevision = -1;

  /**
   * @param {Trial} trial
   * @param {Kind} kind
   * @param {AbortSignal} signal
   */
  constructor(trial, kind, signal) {
    this.trial = trial;
    this.kind = kind;
    this.#signal = signal;
    // Timers stand still in a hidden tab or on a sleeping tablet.
    const wake = () => !document.hidden && Date.now() - this.#checkedAt > TRUSTED_MS && this.recheck();
    document.addEventListener("visibilitychange", wake, { signal });
    session.addEventListener("change", () => !session.state.user && this.#show(null, "You are signed out."), {
      signal,
    });
    this.recheck();
  }

  /** The answer for the sites, while it is known to be current. */
  get dosing() {
    const { dosing } = this.trial;
    const early = this.recommendation?.status === "pending" && dosing.enrolment === "open";
    return dosing.recommendation === this.recommendation?.id && !early ? dosing : null;
  }

  /** The recommendation, if it is ready. */
  get result() {
    return this.recommendation?.status === "ready" ? this.recommendation : null;
  }

  /** The recommendation, if its fit has ended, well or badly. Only that can be signed. */
  get finished() {
    return this.recommendation?.status === "pending" ? null : this.recommendation;
  }

  /** Whether the fit says stop although a signed decision has lifted that stop on the same observations. */
  get overruled() {
    return this.result?.action === "stop" && this.trial.standing_stop === null;
  }

  /** @param {"enter" | "decide"} permission */
  mayChange(permission) {
    return this.trial.state !== "closed" && may(this.trial, permission);
  }

  /** @param {...string} rest */
  path(...rest) {
    return trialPath(this.trial.code, ...rest);
  }

  /**
   * @param {() => void} watcher called now and on every change
   * @returns {() => void} ends the watch
   */
  watch(watcher) {
    this.#watchers.add(watcher);
    watcher();
    return () => this.#watchers.delete(watcher);
  }

  /**
   * @param {string} method
   * @param {string[]} path within the trial
   * @param {Options} [options]
   */
  async write(method, path, options) {
    try {
      const answer = await request(method, this.path(...path), options);
      this.recheck();
      return answer;
    } catch (error) {
      if (!(error instanceof Problem) || error.status !== 0) throw error;
      this.recheck();
      throw new Problem(
        0,
        "The server did not answer, so this may not have been saved. Your values are kept here; save again when it is back.",
      );
    }
  }

  /** Drops the recommendation at once, and with it any answer that is still on its way. */
  recheck() {
    this.#round += 1;
    this.#show(null, null);
    this.#follow(this.#round);
  }

  /** @param {number} round */
  async #follow(round) {
    const current = () => round === this.#round && !this.#signal.aborted;
    while (current()) {
      try {
        await this.#check(current);
      } catch (error) {
        if (current()) this.#show(null, messageOf(error));
        if (!(error instanceof Problem)) reportError(error);
      }
      const waits = this.recommendation?.status === "pending";
      await new Promise((resolve) => setTimeout(resolve, waits ? 50 : POLL_MS));
    }
  }

  /**
   * @param {() => boolean} current
   * @returns {Promise<void>}
   */
  async #check(current) {
    const wait = this.recommendation?.status === "pending" ? 1 : 0;
    /** @type {Recommendation} */
    const latest = await request("GET", `${this.path("recommendation")}?wait=${wait}`, {
      patience: PATIENCE_MS,
    });
    if (!current()) return;
    if (latest.id !== this.recommendation?.id) this.#show(null, this.fault);
    const outdated = latest.revision !== this.#patientsRevision;
    /** @type {Patient[]} */
    const patients = outdated ? await listAll(this.path("patients")) : this.patients;
    /** @type {Trial} Read every time, since a state, a stop or a decision can change within a revision. */
    const trial = await request("GET", this.path(), { patience: PATIENCE_MS });
    if (!current()) return;
    this.#checkedAt = Date.now();
    if (trial.latest.id !== latest.id) {
      // The trial changed between these requests, so the patients might not fit this design. Start again.
      this.#show(null, this.fault);
      return this.#check(current);
    }
    if (outdated || JSON.stringify(trial) !== JSON.stringify(this.trial)) {
      this.patients = patients;
      this.trial = trial;
      this.#patientsRevision = latest.revision;
      this.#notify();
    }
    this.#show(latest, null);
  }

  /**
   * @param {Recommendation | null} recommendation
   * @param {string | null} fault
   */
  #show(recommendation, fault) {
    if (fault === this.fault && JSON.stringify(recommendation) === JSON.stringify(this.recommendation))
      return;
    this.recommendation = recommendation;
    this.fault = fault;
    this.#notify();
  }

  #notify() {
    for (const watcher of this.#watchers) watcher();
  }
}
