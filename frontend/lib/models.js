// What the server says about each model. That changes only with a release, so it is read once.
/** @import { Model, Values } from "../types.js" */
import { listAll } from "./api.js";

/** @type {Model[] | undefined} */
let models;

/** In the order in which they are offered. */
export async function loadModels() {
  models ??= /** @type {Model[]} */ (await listAll("/models")).toSorted(
    (one, other) => one.design_schema.rank - other.design_schema.rank,
  );
  return models;
}

/**
 * Await `loadModels` first.
 * @param {string} kind
 */
export const modelsOfKind = (kind) => (models ?? []).filter((model) => model.kind === kind);

/**
 * Await `loadModels` first.
 * @param {Values} design
 */
export function modelOf(design) {
  const model = models?.find(({ name }) => name === design.model);
  if (!model) throw new Error(`These pages do not know the model “${design.model}”. Reload the page.`);
  return model;
}
