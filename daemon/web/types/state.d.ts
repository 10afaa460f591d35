// Each file here declares what the checked modules use of the unchecked module of its name in ../static.

import type { Book, Decision, Incident, Notice, Section, Standing, Station } from "./messages.js";
import type { Offered, Recovery, Service, Sketch } from "./recovery.js";
import type { Point } from "./viewport.js";

/** For each move, in seconds since 1970: when it is expected, and between which times. */
export interface Forecast {
  times: number[];
  lows: number[];
  highs: number[];
}

export interface Run {
  id: string;
  /** Only in an option's plan. For the live plan, its route has it. */
  of?: string | null;
  delay: number;
  passed: number;
  times: number[];
  stations: string[];
  skipped: number;
  forecast: Forecast | null;
  via: string[] | null;
  /** By call, and null if no call has one: the track of the section after it, and the arrival to aim for. */
  roads: (string | undefined)[] | null;
  advised: (number | undefined)[] | null;
}

/** A train's whole route as it now is, with its timetable. */
export interface Route {
  id: string;
  stations: string[];
  times: number[];
  calls: { station: string; section_track?: string }[];
  epoch: number;
  early: number;
  of?: string;
  /** Only if it is diverted: the stops that it misses, and its own route. */
  missed?: string[];
  timetabled?: { stations: string[]; times: number[] };
}

/** A run on the diagram: its stretches on the corridor, and those of its diversion that are not. */
export interface Path {
  run: Run;
  pieces: (Point & { move: number })[][];
  bows: (Point & { move: number })[][];
}

/** A row of stations, each with its place from 0 to 1. */
export interface Corridor {
  stations: string[];
  positions: number[];
}

export const LATE: number;

export const state: {
  network: { corridors: Corridor[] };
  stations: Map<string, Station>;
  sections: Map<string, Section>;
  routes: Map<string, Route>;
  trains: Map<string, Run>;
  /** By "at/" and a station, or "in/" and a section. */
  stock: Map<string, Standing[]>;
  corridor: Corridor;
  decisions: Map<string, Decision>;
  plan: { revision: number; notices: Notice[] };
  advice: { incidents: Incident[] };
  orders: Book | null;
  /** By incident: the fields that its entry in the advice lacks. */
  limits: Record<string, object>;
  service: Service;
  recovery: Recovery | null;
  /** By option. */
  sketches: Map<string, Sketch>;
  /** The option that is selected, and the what-if. */
  option: Offered | null;
  trial: object | null;
  tab: string;
  status: { actions: "open" | "token" | "off" };
  train: string | null;
  hover: { run?: Run } | null;
  spot: { time: number; station: string; trains: string[] } | null;
};

export function change(values?: Partial<typeof state>): void;
export function label(station: string): string;
export function between(one: string, other: string): Section;
export function timetabled(run: Run, move: number): number;
export function now(): number | null;
export function number(id: string): string;
export function passed(run: Run): number;
export function stops(run: Run, call: number): boolean;
export function isCurrent(incident: Incident): boolean;
