// Recovery options and the changed service, as daemon/web/sketches.py and service.py write them.

import type { Run } from "./state.js";

/** One train forms another. It is `short` if either is cut there. Times are seconds since 1970. */
export interface Turn {
  inward: string;
  outward: string;
  station: string;
  came_from: string;
  arrives: number;
  leaves: number;
  short: boolean;
}

export interface Service {
  turns: Turn[];
  dropped: { train: string; stations: string[]; times: number[] }[];
  stops: { train: string; call: number; station: string; time: number }[];
}

/** An option's plan. The trains that keep their timetable are only named. */
export interface Sketch extends Service {
  runs: Run[];
  as_timetabled: string[];
}

export interface Blockage {
  events: string[];
  text: string;
  sections: string[];
  start: string;
  until: string;
  open_end: boolean;
}

export interface BusNeed {
  stations: string[];
  start: string;
  until: string;
  passengers: number;
}

export interface RecoveryOption {
  id: string;
  kind: "wait" | "keep" | "change";
  title: string;
  passenger_minutes: number;
  minutes_each: number;
  freight_minutes: number;
  outlook: { until: string; passenger_minutes: number }[];
  cancelled: string[];
  part_cancelled: string[];
  extra_trains: string[];
  diverted: string[];
  turning_stations: string[];
  buses: BusNeed[];
  out_of_place: { station: string; units: number; stock: string | null }[];
  back_to_timetable: string | null;
  decide_by: string | null;
  steps: string[];
  has_events: boolean;
}

export interface InForce {
  id: string;
  title: string;
  time: string;
  can_undo: boolean;
}

export interface Recovery {
  state: "none" | "working" | "ready";
  text: string;
  blockages: Blockage[];
  in_force: InForce | null;
  options: RecoveryOption[];
}

/** An option, with the plan that it leads to. */
export interface Offered {
  option: RecoveryOption;
  sketch: Sketch | undefined;
}
