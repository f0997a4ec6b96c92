// What the API sends, and what the modules promise each other.
import type { LiveTrial } from "./trial/live.js";

/** A JSON object whose fields depend on the model or the kind of trial. */
// biome-ignore lint/suspicious/noExplicitAny: the server checks these against their schemas
export type Values = Record<string, any>;

export type Fault = { field: string; message: string };
export type User = { username: string; name: string; role: string | null };
export type TrialPermission = "read" | "audit" | "enter" | "decide";
export type ServerPermission = "browse" | "create" | "audit_all" | "administer";

export interface Session {
  user: User | null;
  csrf_token: string | null;
  setup_needed: boolean;
  permissions: ServerPermission[];
  idle_seconds: number | null;
  seconds_left: number | null;
}

export interface Schema {
  $ref?: string;
  $defs?: Record<string, Schema>;
  type?: string;
  title?: string;
  description?: string;
  default?: unknown;
  /** What a new design starts with, where the default is kept only for older ones. */
  proposed?: unknown;
  enum?: (string | number)[];
  anyOf?: Schema[];
  properties?: Record<string, Schema>;
  /** Design fields by the title that they fold under. Any others fold under "Other options". */
  sections?: Record<string, string[]>;
  required?: string[];
  items?: Schema;
  prefixItems?: Schema[];
}

export interface Model {
  name: string;
  kind: string;
  label: string;
  summary: string;
  when_to_use: string;
  suggested: boolean;
  presets: Record<string, Values>;
  needs_sampler: boolean;
  uses_auc: boolean;
  depends_on_scale: boolean;
  uses_anticipated_mtd: boolean;
  design_schema: Schema & { rank: number };
}

export interface Trial {
  code: string;
  title: string;
  /** Both null, unless the trial is an arm of a study. */
  study: string | null;
  arm: string | null;
  kind: string;
  model: string;
  model_label: string;
  design: Values;
  revision: number;
  patients: number;
  design_version: number;
  amendments: number;
  state: "draft" | "active" | "paused" | "closed";
  decision: Decision | null;
  standing_stop: string | null;
  permissions: TrialPermission[];
  updated_at: string;
  /** As last read. `LiveTrial.dosing` has it only while it is known to be current. */
  dosing: Dosing;
  latest: { id: number; status: Recommendation["status"]; dose_level: number | null };
}

/** All null where there is no dose. Of a sequence, `dose` is the first. */
export interface Dose {
  dose: number | null;
  schedule: string | null;
  dose_level: number | null;
  choice: Values | null;
  label: string | null;
}

export interface Slot extends Dose {
  subject: string;
  status: "reserved" | "lapsed";
  reason: string | null;
  site: string | null;
  reserved_by: string;
  reserved_at: string;
}

/** Whether a new patient may be dosed now, and with what. */
export interface Dosing extends Dose {
  enrolment: "open" | "wait" | "closed";
  headline: string;
  reasons: string[];
  waits_for: "fit" | "outcomes" | "committee" | "resumption" | "reservations" | null;
  awaited: string[];
  as_recommended: boolean;
  recommendation: number;
  fitting: boolean;
  reservations: Slot[];
}

export interface Terms {
  patients: number | null;
  beyond_slots: boolean;
  accepted_dates: string[];
}

export interface Decision extends Terms {
  number: number;
  action: "dose" | "stop" | "complete";
  choice: Values | null;
  label: string;
  /** The same amounts under the present design. */
  choice_now: Values | null;
  label_now: string | null;
  reason: string | null;
  as_recommended: boolean;
  lifts_stop: boolean;
  recommendation: number;
  recommended: string;
  revision: number;
  result_digest: string;
  signature: {
    name: string;
    username: string;
    role: string;
    signed_at: string;
    meaning: string;
    note: string | null;
  };
  standing: "in_force" | "replaced" | "stopped" | "lapsed";
  barred: string | null;
  newer_data: boolean;
  flags: string[];
}

export interface Patient extends Values {
  flags: string[];
  subject: string;
  position: number;
  etag: string;
  withdrawn: string | null;
}

export interface Run {
  chains: number;
  draws: number;
  r_hat: number | null;
  ess: number | null;
  divergences: number;
  gap: number | null;
  gap_in_errors: number | null;
  problems: string[];
}

export interface Recommendation extends Values {
  id: number;
  revision: number;
  status: "pending" | "ready" | "failed";
  stage?: "queued" | "compiling" | "fitting";
  action: "dose" | "stop" | "complete" | null;
  headline: string;
  provisional: boolean;
  close: boolean;
  reasons: string[];
  warnings: string[];
  /** By subject, why their dates are not believed. */
  doubtful_dates?: Record<string, string>;
  parameters: Record<string, number>;
  rules: { rule: string; applies: boolean; highest_dose: number | null; text: string }[];
  runs: Run[];
  versions: Record<string, string>;
}

export type Figure = { data: unknown[]; layout: Values };
export type Child = Node | string | number | null | undefined | false | Child[];

export interface View {
  title: string;
  element: HTMLElement;
  /** Shows another address without being rebuilt; false if it cannot. */
  follow?(parts: Record<string, string>): boolean;
}

/** `signal` aborts when the user leaves the view. */
export type OpenView = (parts: Record<string, string>, signal: AbortSignal) => View | Promise<View>;

export interface Control<T = unknown> {
  element: HTMLElement;
  /** Adds to `faults` whatever cannot be read. */
  read(faults: Fault[]): T;
}

export interface ChoiceFields extends Control<Values> {
  /** The highest amount chosen so far, or 0. */
  highest(): number;
}

/** What the entry form may offer a new patient. */
export interface Offer {
  dose: Dose | null;
  /** Says where the dose comes from, or that there is none. */
  note: string;
}

export interface PatientFields extends Control<Values> {
  /** Called whenever the trial changes. The offer is filled in only if `mayChange`. */
  suggest(offer: Offer, mayChange: boolean): void;
}

export interface Column<Row> {
  title: string;
  cell(row: Row): Child;
  numeric?: boolean;
  /** Repeats other columns, so it gives way in a narrow card. */
  spare?: boolean;
}

/** The patients of a table, and what else its columns may draw on. */
export interface Listing {
  patients: Patient[];
  /** Their fit: null while it runs, and left out where the table has nothing to do with one. */
  result?: Recommendation | null;
  /** Only for the present record, whose cells may open dialogs. */
  live?: LiveTrial;
}

export interface Tab {
  name: string;
  title: string;
  /** The main tab that it lies under. */
  group: "Overview" | "Data" | "Look ahead" | "Analysis" | "Design" | "Record";
  /** Its panel is built anew when the design changes. */
  restsOnDesign?: boolean;
  /** False keeps it out of the menu, in a trial that does not use it. */
  applies?(live: LiveTrial): boolean;
  /** Builds the panel when it is first shown; it then stays, with whatever was typed into it. */
  open(live: LiveTrial): HTMLElement;
}

/** What is particular to one kind of trial. */
export interface Kind {
  /** Answers “What does the trial seek?” */
  seeks: string;
  /** Design fields that stay in view, in this order. */
  essentials: string[];
  /** Those of them that this model can do without, which fold away. */
  dispensable?(model: Model): string[];
  /** Whether this model's levels may be regimens in place of doses. */
  takesRegimens?(model: Model): boolean;
  /** Design fields that start blank, because the server works each out from the field named beside it. */
  workedOut: Record<string, string>;
  /** What the form insists on although the API has a default for it. */
  unanswered(model: Model, design: Values): Fault[];
  /** Design fields that nothing reads in this design, which are hidden. */
  unread?(design: Values): string[];
  /** The titles of design fields that depend on other fields. */
  titles?(design: Values): Record<string, string>;
  facts(design: Values): string[];
  /** A table of figures that marks no dose. */
  unconfirmed?(design: Values, figures: Values): Child;
  prior(design: Values, result: Recommendation): Child;
  /** The advised dose, unless the trial stops. */
  verdict(design: Values, result: Recommendation): Child;
  /** `dosing` is left out for a past result. */
  estimates(design: Values, result: Recommendation, dosing?: Dosing | null): Child;
  /** Patients and toxicities by dose, for the page of a study. */
  tally?(design: Values, result: Recommendation): Child;
  /** What a decision gives the next patients, starting from the recommendation. Its fields are named `choice`. */
  choiceFields(design: Values, shown: Recommendation): ChoiceFields;
  patientFields(design: Values, patient: Patient | undefined, live: LiveTrial): PatientFields;
  /** The values of a patient who was given their reserved dose today. */
  justDosed(live: LiveTrial, slot: Slot): Values;
  patientColumns(design: Values, listing: Listing): Column<Patient>[];
  /** Whether the server has figures for the overview. The first stands beside the estimates. */
  hasLeadingFigures?: boolean;
  /** Who is still being followed, for the overview. */
  followUp?(live: LiveTrial): HTMLElement;
  tabs: Tab[];
}

declare global {
  var Plotly: {
    react(element: HTMLElement, data: unknown[], layout: Values, config: Values): Promise<unknown>;
    purge(element: HTMLElement): void;
  };
}
