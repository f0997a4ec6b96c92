import type { Schema, Values } from "../types.js";

export type NamedDesign = { name: string; design: Values };

/** What the server offers for one design. */
export interface Options {
  design: Values;
  scenario_schema: Schema;
  scenarios: Values[];
  standard: string[];
  variants: NamedDesign[];
  usual: string[];
  most_trials: number;
}

/** What the form starts from and sends. */
export interface Plan {
  title: string;
  designs: NamedDesign[];
  scenarios: Values[];
  trials: number;
  seed: number;
}

export interface Simulation extends Plan {
  id: number;
  kind: string;
  status: "queued" | "running" | "done" | "cancelled" | "failed";
  done: number;
  total: number;
  cause: string | null;
  started_by: string;
  created_at: string;
  finished_at: string | null;
  versions: Record<string, string>;
}

/** Where one design does worst. */
export type WeakSpots = { design_name: string; paragraphs: string[] };

/** One design under one scenario. Both count from 0. */
export interface Result {
  design: number;
  scenario: number;
  design_name: string;
  scenario_name: string;
  summary: Values & { notes: string[] };
  headlines: Record<string, string>;
  tables: string[][][];
}
