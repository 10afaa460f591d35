import type { Point } from "./viewport.js";

export const FONT: string;
export const BOLD: string;
export const LINES: Record<"timetable" | "happened" | "plan" | "trial", Line>;
export const colours: Record<string, string>;
export function begin(canvas: HTMLCanvasElement): CanvasRenderingContext2D;
export function box(pen: CanvasRenderingContext2D, colour: string, ...place: [number, number, number, number]): void;
export function shade(pen: CanvasRenderingContext2D, closed: boolean, ...place: [number, number, number, number]): void;
export function fit(pen: CanvasRenderingContext2D, text: string, most: number, font?: string): [string, number];
export function write(
  pen: CanvasRenderingContext2D,
  text: string,
  x: number,
  y: number,
  style?: { colour?: string; align?: string; font?: string },
): void;
export function stroke(pen: CanvasRenderingContext2D, colour: string, line: Line, points: Point[]): void;

export interface Line {
  width: number;
  dash: number[];
}
