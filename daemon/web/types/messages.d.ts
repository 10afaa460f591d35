// What the daemon sends, as far as the checked modules read it. docs/api has the whole of each message.

export interface Prospect {
  kind: string;
  trains: string[];
  station: string;
  text: string;
  due: string;
  until: string | null;
  why: string[];
  /** The plan does without it until it is accepted. Offers with the same `choice` are alternatives. */
  offer?: boolean;
  choice?: string | null;
}

export interface Order extends Prospect {
  id: string;
  state: "proposed" | "accepted" | "declined" | "done" | "withdrawn";
}

export interface Book {
  revision: number;
  orders: Order[];
  outlook: Prospect[];
}

export interface Notice {
  kind: string;
  rule: string;
  trains: string[];
  place: string;
  time: string | null;
  event: string | null;
  text: string;
}

export interface Decision {
  since: number;
  settled: boolean;
  time: string | null;
  news: string[];
  orders: object[];
}

export interface Incident {
  id: string;
  type: string;
  text: string;
  time: string;
  trains: string[];
  note: string | null;
  recovery_option: string | null;
  due: string | null;
  section: string | null;
  station: string | null;
  track: string | null;
  start: string | null;
  until: string | null;
  open_end: boolean;
}

export interface Station {
  id: string;
  tracks: { id: string }[];
  sidings: number | null;
}

export interface Section {
  id: string;
  from: string;
  to: string;
  tracks: number;
}

/** Stock that takes up a place for a while. Its times are seconds since 1970. */
export interface Standing {
  kind: "layover" | "siding" | "left" | "failed";
  trains: string[];
  start: number;
  until: number;
  label: string;
  text: string;
  station: string | null;
  section: string | null;
  track: string | null;
  open_end: boolean;
}

export interface Call {
  arrival: string;
  departure: string;
  expected_arrival?: string;
  expected_departure?: string;
  arrival_range?: [string, string];
}

/** What a form's fields hold, by name. */
export type Values = Record<string, string>;

/** A choice's value, and its text. */
export type Option = [string, string];

/** One field of a form: a list if it has `choices`. Its functions get the values of the fields before it. */
export interface Field {
  name: string;
  text: string;
  choices?: (values: Values) => Option[] | Promise<Option[]>;
  properties?: Partial<HTMLInputElement>;
  isOptional?: boolean;
  isShown?: (values: Values) => boolean;
  /** Whether the chosen text is repeated below the list, which may be too narrow for it. */
  isSpeltOut?: boolean;
  /** What the form says if there is nothing to choose. */
  ifNone?: string;
}

/** An event that a form makes. The daemon fills in the rest. */
export interface Action {
  type: string;
  section?: string;
  station?: string;
  track?: string;
  from?: string;
  until?: string;
  event?: string;
  note?: string;
}
