export interface Point {
  x: number;
  y: number;
}

export interface Box {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

export const LEFT: number;
export const TOP: number;
export const view: { width: number; height: number; start: number; following: boolean };

export function inView(first: number, last: number): boolean;
export function xOf(time: number): number;
export function yOf(station: string): number;
export function rowOf(station: string): number | undefined;
export function pieces(run: { stations: string[]; times: number[] }): (Point & { move: number })[][];
