import type { Options } from "../lib/api.js";
import type { Trial, Values } from "../types.js";

export type ImportOptions = { columns: Record<string, string | null>; answers: Record<string, string> };
export type FileProblem = {
  file: string | null;
  row: number | null;
  column: string | null;
  subject: string | null;
  cause: string;
  question: string | null;
};
export type FileColumn = { file: string | null; header: string; field: string | null; examples: string[] };
export type Question = {
  name: string;
  text: string;
  choices: string[];
  answer: string | null;
  optional: boolean;
};
export type Outcome = {
  subject: string;
  outcome: "DLT" | "no DLT" | "pending" | "not evaluable";
  how: string;
};

/** Files that are read together. */
export type Source = { name: string; files: File[] };

export interface ChangedPatient {
  subject: string;
  changes: Record<string, { old: unknown; new: unknown }>;
  corrected: string[];
  withdrawn: string | null;
}

export interface ImportResult {
  revision: number;
  counts: { new: number; changed: number; unchanged: number; problems: number };
  warnings: string[];
  notes: string[];
}

export interface Preview extends ImportResult {
  etag: string;
  needs_reason: boolean;
  new: { subject: string; position: number; values: Values }[];
  changed: ChangedPatient[];
  unchanged: string[];
  problems: FileProblem[];
  figure: import("../types.js").Figure | null;
  format: string;
  columns: FileColumn[];
  fields: Record<string, string>;
  questions: Question[];
  outcomes: Outcome[];
}

/** What an import would do to one trial, or to each arm of a study. */
export interface Review
  extends Pick<
    Preview,
    "etag" | "needs_reason" | "counts" | "problems" | "questions" | "warnings" | "notes"
  > {
  /** `arm` is null in an import into one trial. */
  parts: { trial: Trial; arm: string | null; preview: Preview }[];
}

/** Where an import goes. */
export interface Target {
  noun: "trial" | "study";
  preview(options: Options): Promise<Review>;
  /** Gives the notice of what was done. */
  apply(options: Options): Promise<HTMLElement>;
}
