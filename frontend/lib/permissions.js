// Only decides what a page offers. The server checks every request by itself.
/** @import { ServerPermission, Trial, TrialPermission } from "../types.js" */
import { session } from "./api.js";

/**
 * @param {Pick<Trial, "permissions">} trial
 * @param {TrialPermission} permission
 */
export function may(trial, permission) {
  return trial.permissions.includes(permission);
}

/** @param {ServerPermission} permission one that concerns no single trial */
export function mayOnServer(permission) {
  return session.state.permissions.includes(permission);
}
