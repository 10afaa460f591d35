import type { Point } from "./viewport.js";

export const colours: Record<string, string>;
export function stroke(pen: CanvasRenderingContext2D, colour: string, line: Line, points: Point[]): void;

export interface Line {
  width: number;
  dash: number[];
}
