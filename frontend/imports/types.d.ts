import type { Values } from "../types.js";

export type ImportOptions = { columns: Record<string, string | null>; answers: Record<string, string> };
export type FileProblem = {
  row: number | null;
  column: string | null;
  subject: string | null;
  cause: string;
  question: string | null;
};
export type FileColumn = { header: string; field: string | null; examples: string[] };
export type Question = { name: string; text: string; choices: string[]; answer: string | null };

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
}
