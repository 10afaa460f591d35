export function $(id: string): HTMLElement;
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties?: Partial<HTMLElementTagNameMap[Tag]> & { [aria: `aria-${string}`]: string },
  ...children: unknown[]
): HTMLElementTagNameMap[Tag];
export function fill(element: Element, facts: unknown, build: () => unknown): void;
export function fold(key: string, label: string, ...children: unknown[]): HTMLDetailsElement;
