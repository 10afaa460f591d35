export function openForm(type: string, values?: Record<string, string>): void;
