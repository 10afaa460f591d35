import type { Action } from "./messages.js";

export function propose(event: Action): void;
