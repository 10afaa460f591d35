export function ask(path: string, request?: { body?: object }): Promise<unknown>;
