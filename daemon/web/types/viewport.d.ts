export interface Point {
  x: number;
  y: number;
}

export function xOf(time: number): number;
export function yOf(station: string): number;
export function rowOf(station: string): number | undefined;
export function pieces(run: { stations: string[]; times: number[] }): (Point & { move: number })[][];
