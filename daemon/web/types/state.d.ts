// Each file here declares what the checked modules use of the unchecked module of its name in ../static.

import type { Book, Decision, Incident, Notice } from "./messages.js";

/** For each move, in seconds since 1970: when it is expected, and between which times. */
export interface Forecast {
  times: number[];
  lows: number[];
  highs: number[];
}

export interface Run {
  id: string;
  passed: number;
  times: number[];
  stations: string[];
  forecast: Forecast | null;
}

export const state: {
  trains: Map<string, Run>;
  decisions: Map<string, Decision>;
  plan: { revision: number; notices: Notice[] };
  advice: { incidents: Incident[] };
  orders: Book | null;
  limits: Record<string, { speed?: number; run?: number }>;
  status: { actions: "open" | "token" | "off" };
  train: string | null;
  hover: { run?: Run } | null;
  spot: { time: number; station: string; trains: string[] } | null;
};

export function change(values?: Partial<typeof state>): void;
export function now(): number | null;
export function number(id: string): string;
export function passed(run: Run): number;
export function isCurrent(incident: Incident): boolean;
