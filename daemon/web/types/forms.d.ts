import type { Incident } from "./messages.js";

export function openEndForm(incident: Incident): void;
export function openForm(type: string, values?: Record<string, string>): void;
