import type { Path } from "./state.js";
import type { Box } from "./viewport.js";

type Pen = CanvasRenderingContext2D;

export function isRoomy(): boolean;
export function drawPath(pen: Pen, path: Path, isReplaced: boolean): void;
export function drawLabels(pen: Pen, paths: (Path & { tried?: boolean })[], boxes: Box[], tags: Box[]): unknown[];
export function drawTried(pen: Pen, path: Path): void;
export function split(piece: Path["pieces"][0], run: Path["run"]): [Path["pieces"][0], Path["pieces"][0]];
