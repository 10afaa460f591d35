// What the daemon sends, as far as the checked modules read it. docs/api has the whole of each message.

export interface Prospect {
  kind: string;
  trains: string[];
  station: string;
  text: string;
  due: string;
  until: string | null;
  why: string[];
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
  note: string | null;
  section: string | null;
  station: string | null;
  track: string | null;
  start: string | null;
  until: string | null;
  open_end: boolean;
}

export interface Call {
  arrival: string;
  departure: string;
  expected_arrival?: string;
  expected_departure?: string;
  arrival_range?: [string, string];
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
