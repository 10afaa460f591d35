export function seconds(iso: string): number;
export function iso(time: number): string;
export function ofDay(time: number): number;
export function clockText(total: number): string;
export function exact(time: number): string;
export function clock(time: number): string;
export function duration(total: number): string;
