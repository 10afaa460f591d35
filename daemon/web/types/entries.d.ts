import type { Decision } from "./messages.js";

export function entry(
  line: { time: string; text: string; trains: string[]; station: string; chain: string[] },
  button?: Node | null,
): Node;
export function orderList(key: string, orders: object[]): unknown[];
export function costLine(decision: Decision): Node;
export function noticeLine(notice: { text: string }): Node;
